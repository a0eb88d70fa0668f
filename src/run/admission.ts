// A job's way from waiting for others to asking for a slot.
import { Failure } from '../failure.ts';
import { followersOf } from '../plan/graph.ts';
import { type Duration, type Instant, MINUTE } from '../time/units.ts';
import { reasonToSkip, standingOf } from './conditions.ts';
import { endIdle } from './ending.ts';
import { expand, gather } from './each.ts';
import { applyOnFailure, barredBy } from './halt.ts';
import { hasEnded } from './records.ts';
import { ownsItems, type Run, type Task } from './run.ts';

/** A timed job takes its slot and is committed this much ahead, so that only the go is left for its time. */
export const LEAD: Duration = 25;

/** Moves a job on as far as the others' states let it. Looking twice does no harm. */
export function consider(run: Run, task: Task): void {
  const { state } = task.record;
  if (hasEnded(state)) return;
  if (state.status === 'running' || state.reason === 'items') {
    if (ownsItems(task) && task.openItems === 0) gather(run, task);
    return;
  }
  // An item waits for no job: it is its own job that lets it go.
  if (state.reason !== 'after' || task.record.item) return;
  if (standingOf(task) === 'open') return;

  const cause = reasonToSkip(run, task) ?? barredBy(run, task);
  if (cause) endIdle(run, task, cause);
  else if (task.job.each === undefined) admit(run, task);
  else admitItems(run, task);
}

/** For a job whose conditions hold: it waits for its time, and then for a slot. */
export function admit(run: Run, task: Task): void {
  const barred = barredBy(run, task);
  const until = earliestStart(run, task);
  if (barred) endIdle(run, task, barred);
  else if (until - LEAD > run.now) hold(run, task, 'at', until);
  else queue(run, task);
}

export function hold(run: Run, task: Task, reason: 'at' | 'retry', until: Instant): void {
  run.update(task, { state: { status: 'waiting', reason, until } });
  awaitTime(run, task, until);
}

export function awaitTime(run: Run, task: Task, until: Instant): void {
  const job = task.record.name;
  run.ask({ type: 'wake', job, at: wakeTimeOf(task, until) });
  run.ask({ type: 'prepare', job, neededAt: until });
}

/** A retry's time is in its state alone, which queueing replaces, so it gets no lead. */
export function wakeTimeOf({ record: { state } }: Task, until: Instant): Instant {
  return state.status === 'waiting' && state.reason === 'at' ? until - LEAD : until;
}

export function queue(run: Run, task: Task): void {
  run.update(task, { state: { status: 'waiting', reason: 'slot' } });
  run.ready.push(task);
}

export function earliestStart(run: Run, task: Task): Instant {
  const { startedAt } = run.record;
  // A start that is far off is from a clock that has since been set back.
  return Math.max(task.record.notBefore ?? 0, startedAt - run.now > MINUTE ? 0 : startedAt);
}

/** Whether the run was set up ahead of its slot, and none of its jobs can have been committed yet. */
export function isYetToBegin(run: Run, now: Instant): boolean {
  const left = run.record.startedAt - now;
  return (
    left > LEAD && left <= MINUTE && [...run.tasks.values()].every(({ record }) => record.attempts === 0)
  );
}

/** Once all that a job waits for is under way, its process is worth spawning. */
export function announceStart(run: Run, task: Task): void {
  if (task.begun) return;
  task.begun = true;
  const expectedEnd =
    task.job.expect === undefined ? 0 : (task.record.startedAt ?? run.now) + task.job.expect;
  for (const { job, on } of followersOf(run.plan).get(task.record.name) ?? []) {
    const follower = run.task(job.name);
    follower.notBegun -= 1;
    const { state, notBefore } = follower.record;
    const isNext = follower.notBegun === 0 || job.join === 'any';
    const isLikely = on !== 'failure' && !job.disabled && job.each === undefined;
    if (isNext && isLikely && state.status === 'waiting' && state.reason === 'after') {
      run.ask({ type: 'prepare', job: job.name, neededAt: Math.max(notBefore ?? 0, expectedEnd) || null });
    }
  }
}

function admitItems(run: Run, task: Task): void {
  try {
    for (const item of expand(run, task)) admit(run, item);
    run.agenda.push(task);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    endIdle(run, task, { status: 'failed', reason: 'start', message: `could not start: ${error.message}` });
    applyOnFailure(run, task);
  }
}
