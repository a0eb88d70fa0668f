import * as z from 'zod/mini';
import { formatDuration } from '../../time/duration.ts';
import { isZone } from '../../time/zone.ts';
import { PLAN_DEFAULTS } from '../defaults.ts';
import { didYouMean } from '../suggest.ts';
import { variables } from './job-keys.ts';
import { notifySchema } from './notify-keys.ts';
import { scheduleSchema } from './schedule-keys.ts';
import { key, named, oneOrMany, record, section, type Section } from './structures.ts';
import {
  converted,
  deferred,
  duration,
  integer,
  json,
  path,
  type Schema,
  text,
  word,
  written,
} from './values.ts';

const name = converted(word, (value, refuse) =>
  /\p{Cc}/u.test(value)
    ? refuse('a name cannot hold a line break or another control character')
    : value.trim(),
);

const timezone = written('time zone', 'Europe/Paris', (value, refuse) => {
  if (isZone(value.trim())) return value.trim();
  const zones = Intl.supportedValuesOf('timeZone');
  const byCity = zones.find((zone) =>
    zone.toLowerCase().endsWith(`/${value.toLowerCase().replaceAll(' ', '_')}`),
  );
  const hint = didYouMean(byCity ?? value, zones) || '; use an IANA name such as Europe/Paris, or UTC';
  return refuse(`unknown time zone "${value}"${hint}`);
});

const keep = section({
  runs: key(integer(1), `How many runs to keep. Default: \`${PLAN_DEFAULTS.keep.runs}\`.`),
  days: key(integer(1), `For how many days to keep a run. Default: \`${PLAN_DEFAULTS.keep.days}\`.`),
});

const planKeys = {
  $schema: key(text, 'Where editors find the JSON Schema of plans.'),
  name: key(name, "The plan's identity, so that its history survives a move. Default: the file's real path."),
  description: key(text, 'What the plan is for.'),
  timezone: key(timezone, "The IANA zone of every local time in the plan. Default: the machine's."),
  params: key(
    record(json),
    'Parameters and their defaults; `null` makes one required. `key=value` on the command line overrides a default and takes its type.',
  ),
  concurrency: key(
    integer(1),
    `How many jobs of a run may run at once. Default: \`${PLAN_DEFAULTS.concurrency}\`.`,
  ),
  pools: key(
    named(integer(1)),
    "Further limits that jobs opt into with `pool`, shared by the plan's overlapping runs.",
  ),
  env: key(variables, "Variables added to every job's environment, over those of `envFile`."),
  envFile: key(oneOrMany(path), 'Files of `NAME=value` lines, read afresh for each run.'),
  secrets: key(
    oneOrMany(word),
    'Names of environment variables whose values mgp never writes, and masks in what it shows or sends.',
  ),
  keep: key(
    keep,
    'How much history to keep, logs included. An unfinished run and the latest success always stay.',
  ),
  restartWithin: key(
    duration,
    `A \`start\` that finishes an interrupted run begins no other if that run has stood still for less than this. Default: \`${formatDuration(PLAN_DEFAULTS.restartWithin)}\`.`,
  ),
  schedule: key(
    deferred(scheduleSchema),
    'When to run. With it, `mgp start` stays up and begins one run for each slot.',
  ),
  notify: key(deferred(notifySchema), 'Alerts and the daily report.'),
};

export type PlanKeys = Section<typeof planKeys>;

export function planSchemaOf<JobKeys>(
  job: Schema<JobKeys>,
): Schema<PlanKeys & { defaults?: JobKeys; jobs?: Map<string, JobKeys> }> {
  return section({
    ...planKeys,
    defaults: key(job, "Job keys that apply to every job. `env` and `params` merge with a job's own."),
    jobs: key(
      named(job, '{ "greet": { "shell": "echo hi" } }'),
      'The jobs, by name: letters, digits, spaces and `_-:`.',
    ),
  });
}

/** Jobs are read one by one afterwards, so that a mistake in one hides none in the others. */
export const planSchema = planSchemaOf(z.unknown());
