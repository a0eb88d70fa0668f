// Which jobs of a stored run go again under the plan as it is now.
import { Failure } from '../failure.ts';
import { topologicalOrder } from '../plan/graph.ts';
import type { Job, Plan } from '../plan/plan.ts';
import type { Instant } from '../time/units.ts';
import { meets, reasonToSkip, standingOf } from './conditions.ts';
import { AWAITING_OTHERS, freshRecord, timeOf } from './first-records.ts';
import { verdictFor } from './outcome.ts';
import { hasEnded, type JobRecord, type RunRecord, type Verdict } from './records.ts';
import { type Environment, Run, type Task } from './run.ts';

export interface Resumption {
  readonly run: Run;
  /** The jobs that will be considered again, in an order that they could run in. */
  readonly again: readonly string[];
}

export interface StoredRun {
  readonly record: RunRecord;
  /** Each job before its items. */
  readonly jobs: readonly JobRecord[];
}

export function markedBy(by: string): Verdict {
  return verdictFor({ status: 'succeeded', reason: 'marked', message: `marked as done by ${by}` });
}

export function resumed(
  stored: StoredRun,
  plan: Plan,
  env: Environment,
  from: readonly string[],
  now: Instant,
): Resumption {
  const record: RunRecord = {
    ...stored.record,
    status: 'running',
    reason: null,
    message: null,
    endedAt: null,
    halt: null,
    // The operator has chosen this moment, whatever the window says.
    window: null,
    resumedAt: now,
  };
  const draft = new Run(plan, record, carriedOver(stored, plan, env), env);
  const again = new Set<string>();
  const repeated = new Set<string>();
  for (const job of topologicalOrder(plan)) {
    const task = draft.task(job.name);
    const { state } = task.record;
    const isAsked = from.includes(job.name) || job.after.some((each) => repeated.has(each.job));
    const isMarked = state.status === 'succeeded' && state.reason === 'marked';
    const follows = job.after.some((each) => again.has(each.job)) && !isMarked;
    if (isUnderWay(task.record)) {
      const parts = [task, ...(task.items ?? [])];
      const isAtWork = parts.some(mayBeAtWork);
      if (isAsked && isAtWork) throw stillRunning(task.record, 'would have to start over');
      if (isAtWork || !(isAsked || follows)) {
        for (const item of task.items ?? []) requeue(item);
        continue;
      }
      // Adopted, it would be found lost and go again at once, ahead of what it waits for.
      for (const part of parts) writeOff(part, now);
    } else if (!isAsked && !follows && wouldStand(draft, task)) continue;

    again.add(job.name);
    if (isAsked) repeated.add(job.name);
    if (isAsked || follows) for (const item of task.items ?? []) retire(item, now);
    const pass = task.record.pass + (state.status === 'succeeded' ? 1 : 0);
    task.record = { ...task.record, state: AWAITING_OTHERS, startedAt: null, pass };
  }
  const jobs = [...draft.tasks.values()].map((task) => task.record);
  return { run: new Run(plan, record, jobs, env), again: [...again] };
}

function isUnderWay({ state }: JobRecord): boolean {
  return state.status === 'running' || state.reason === 'items';
}

/** An attempt with nothing to find it by, as an in-process one, went with its mother. */
function mayBeAtWork({ record: { state, attempt } }: Task): boolean {
  return state.status === 'running' && Object.keys(attempt?.handle ?? {}).length > 0;
}

function writeOff(task: Task, now: Instant): void {
  const { state, attempt } = task.record;
  if (hasEnded(state)) return;
  const verdict = verdictFor({ status: 'failed', reason: 'lost', message: 'its mother is gone' });
  task.record = {
    ...task.record,
    state: { ...verdict, endedAt: now, result: null },
    attempt: attempt?.endedAt === null ? { ...attempt, endedAt: now, verdict } : attempt,
  };
}

function stillRunning({ name }: JobRecord, objection: string): Failure {
  return new Failure('usage', `Job "${name}" may still be running, but ${objection}. Stop the run first.`);
}

function carriedOver(stored: StoredRun, plan: Plan, env: Environment): JobRecord[] {
  const jobOf = ({ name, item }: JobRecord): Job | undefined => plan.jobs.get(item?.of ?? name);
  const fits = (each: JobRecord): boolean =>
    jobOf(each) !== undefined && (!each.item || jobOf(each)?.each !== undefined);
  const orphan = stored.jobs.find((each) => each.state.status === 'running' && !fits(each));
  if (orphan) throw stillRunning(orphan, 'the plan no longer has it');
  const owners = new Set(stored.jobs.map(({ item }) => item?.of));
  const reshaped = stored.jobs.find(
    (each) =>
      !each.item &&
      fits(each) &&
      isUnderWay(each) &&
      owners.has(each.name) !== (jobOf(each)?.each !== undefined),
  );
  if (reshaped) throw stillRunning(reshaped, 'it has gained or lost its "each"');

  const byName = new Map(stored.jobs.map((each) => [each.name, each]));
  const jobs = [...plan.jobs.values()].map((job): JobRecord => {
    const fresh = freshRecord(job, timeOf(job, plan, stored.record, env));
    const old = byName.get(job.name);
    if (!old) return fresh;
    const { state, startedAt, attempts, pass, attempt } = old;
    return { ...fresh, state, startedAt, attempts, pass, attempt };
  });
  const items = stored.jobs.filter((each) => each.item && fits(each));
  return [
    ...jobs,
    ...items.map((item) => ({ ...item, failures: 0, position: jobOf(item)?.position ?? item.position })),
  ];
}

/** A job that would only be skipped again is left as it is, or its followers would run twice for nothing. */
function wouldStand(run: Run, task: Task): boolean {
  const { state, after } = task.record;
  if (state.status !== 'skipped') return state.status === 'succeeded';
  for (const { job, on } of after) {
    const other = run.task(job).record.state;
    if (!hasEnded(other)) continue;
    if (meets(other, on)) task.met += 1;
    else task.unmeetable += 1;
  }
  return standingOf(task) !== 'open' && reasonToSkip(run, task)?.reason === state.reason;
}

/** For an item of a job that is still under way. */
function requeue(item: Task): void {
  const { state } = item.record;
  if (!hasEnded(state) || state.status === 'succeeded' || state.reason === 'if') return;
  item.record = { ...item.record, state: { status: 'waiting', reason: 'slot' }, startedAt: null };
}

/** For an item whose success no longer counts, since what it was made from runs again. */
function retire(item: Task, now: Instant): void {
  if (item.record.state.status !== 'succeeded') return;
  const verdict = verdictFor({
    status: 'skipped',
    reason: 'after',
    message: 'is to be repeated with its job',
  });
  item.record = {
    ...item.record,
    state: { ...verdict, endedAt: now, result: null },
    pass: item.record.pass + 1,
  };
}
