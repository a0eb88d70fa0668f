// What the API answers with. The page imports the types, and none of the code.
import * as z from 'zod/mini';
import type { Json, JsonObject } from '../../json.ts';
import { ACTION_KINDS } from '../../store/actions.ts';
import { REFUSAL_CODES } from '../refusal.ts';

/** These become the components of the OpenAPI document. */
export const SHAPES = z.registry<{ id: string }>();

function shape<Fields extends z.core.$ZodShape>(
  id: string,
  fields: Fields,
): z.ZodMiniObject<Fields, z.core.$strip> {
  const schema = z.object(fields);
  SHAPES.add(schema, { id });
  return schema;
}

export function described<Schema extends z.ZodMiniType>(description: string, schema: Schema): Schema {
  return schema.check(z.describe(description));
}

const maybe = z.nullable;
const text = z.string();
const count = z.int();
const time = z.iso.datetime();
const milliseconds = described('Milliseconds', z.number());
const json = z.unknown() as z.ZodMiniType<Json>;
const next = described('The `cursor` of the next page, if there is one', maybe(text));

export const jsonObject: z.ZodMiniType<JsonObject> = z.record(text, json);
export const runStatus = z.enum(['running', 'succeeded', 'failed', 'cancelled', 'skipped', 'interrupted']);
const jobStatus = z.enum(['waiting', 'running', 'succeeded', 'failed', 'skipped', 'cancelled']);

export const problem = shape('Problem', { error: z.object({ code: z.enum(REFUSAL_CODES), message: text }) });

export const runSummary = shape('RunSummary', {
  id: count,
  plan: text,
  status: runStatus,
  reason: maybe(text),
  message: maybe(text),
  origin: text,
  parent: maybe(z.object({ run: count, job: text, attempt: count })),
  params: jsonObject,
  dueAt: time,
  startedAt: time,
  endedAt: maybe(time),
});

const ending = {
  status: jobStatus,
  reason: maybe(text),
  message: maybe(text),
  exitCode: maybe(count),
  signal: maybe(text),
  startedAt: maybe(time),
  endedAt: maybe(time),
};
const usage = {
  pid: maybe(count),
  host: maybe(text),
  cpuMs: maybe(z.number()),
  peakMemoryBytes: maybe(z.number()),
};
const progress = maybe(z.object({ done: z.number(), total: maybe(z.number()) }));
const counters = maybe(z.record(text, z.number()));

const jobReport = shape('JobReport', {
  ...ending,
  ...usage,
  attempts: count,
  result: json,
  log: maybe(text),
  progress,
  counters,
  skippedItems: maybe(text),
});

export const runReport = shape('RunReport', { ...runSummary.shape, jobs: z.record(text, jobReport) });

export const runPage = shape('RunPage', {
  runs: z.array(z.extend(runSummary, { planId: count })),
  next,
});

export const tally = shape('Tally', {
  running: count,
  succeeded: count,
  failed: count,
  cancelled: count,
  skipped: count,
});

const action = shape('Action', {
  at: time,
  kind: z.enum(ACTION_KINDS),
  run: maybe(count),
  job: maybe(text),
  origin: text,
});

const jobNode = shape('JobNode', {
  name: text,
  status: jobStatus,
  message: maybe(text),
  startedAt: maybe(time),
  endedAt: maybe(time),
  attempts: count,
  progress,
  expect: maybe(milliseconds),
  after: z.array(z.object({ job: text, on: z.union([text, z.readonly(z.array(count))]) })),
  itemOf: described('The job with `each` that this is an item of', maybe(text)),
  skippedCount: described('Items that a batch job left out', count),
});

export const runGraph = shape('RunGraph', {
  run: runSummary,
  planId: count,
  jobs: z.array(jobNode),
  criticalPath: z.array(text),
  actions: z.array(action),
});

export const jobDetail = shape('JobDetail', {
  ...jobReport.shape,
  name: text,
  item: described('Its value, for an item of `each`', json),
  now: described(
    'What it uses while it runs',
    maybe(z.object({ cpuPercent: maybe(z.number()), memoryBytes: maybe(z.number()) })),
  ),
  history: z.array(
    z.object({
      number: count,
      ...ending,
      ...usage,
      run: described('The run that this attempt of a `plan` job made', maybe(count)),
    }),
  ),
});

export const planView = shape('Plan', {
  id: count,
  name: text,
  path: text,
  description: maybe(text),
  timezone: maybe(text),
  params: described('Defaults; null marks a required parameter', jsonObject),
  expect: described("The longest chain of the jobs' `expect`", maybe(milliseconds)),
  trouble: described('Why its file cannot be used as it is now', maybe(text)),
  mother: described('Null unless she is alive', maybe(z.object({ pid: count }))),
  schedule: maybe(
    z.object({ words: text, nextDueAt: maybe(time), paused: z.boolean(), pausedUntil: maybe(time) }),
  ),
  lastSuccessAt: maybe(time),
  warnings: described(
    'About the latest run that ran, at most one of each kind',
    z.array(z.object({ kind: z.enum(['overdue', 'skippedItems']), run: count, job: text, message: text })),
  ),
  runs: described('The latest, newest first', z.array(runSummary)),
});

export const planPage = shape('PlanPage', { plans: z.array(planView), next });

export const planDetail = shape('PlanDetail', {
  ...planView.shape,
  jobs: z.array(text),
  actions: z.array(action),
});

export const durations = shape('Durations', {
  expect: maybe(milliseconds),
  points: z.array(z.object({ run: count, dueAt: time, status: text, duration: milliseconds })),
});

export const forecast = shape('Forecast', {
  from: time,
  to: time,
  plans: z.array(
    z.object({
      id: count,
      name: text,
      hasMother: z.boolean(),
      trouble: maybe(text),
      isCut: described('It has more runs than are listed', z.boolean()),
      runs: z.array(
        z.pick(runSummary, { status: true, message: true, dueAt: true, startedAt: true, endedAt: true }),
      ),
    }),
  ),
});

export const started = shape('Started', {
  outcome: described(
    'Always `begun`, unless a live mother keeps the plan to its schedule',
    z.enum(['begun', 'queued', 'skipped']),
  ),
  id: described('Null while the run waits its turn with the live mother', maybe(count)),
});

export const logWindow = shape('LogWindow', {
  text,
  from: count,
  to: count,
  size: count,
  isLive: described('The file may still grow', z.boolean()),
});

export const logMatches = shape('LogMatches', {
  matches: z.array(z.object({ offset: described('Where `text` begins', count), text })),
  next: described('The `from` that goes on with the search', maybe(count)),
  size: count,
});

export const change = shape('Change', { runs: z.array(count) });

export type Problem = z.output<typeof problem>;
export type RunStatus = z.output<typeof runStatus>;
export type RunSummary = z.output<typeof runSummary>;
export type RunPage = z.output<typeof runPage>;
export type Tally = z.output<typeof tally>;
export type Action = z.output<typeof action>;
export type JobNode = z.output<typeof jobNode>;
export type RunGraph = z.output<typeof runGraph>;
export type JobDetail = z.output<typeof jobDetail>;
export type PlanView = z.output<typeof planView>;
export type PlanPage = z.output<typeof planPage>;
export type PlanDetail = z.output<typeof planDetail>;
export type Durations = z.output<typeof durations>;
export type Forecast = z.output<typeof forecast>;
export type Started = z.output<typeof started>;
export type LogWindow = z.output<typeof logWindow>;
export type LogMatches = z.output<typeof logMatches>;
export type Change = z.output<typeof change>;
