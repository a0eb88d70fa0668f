// An attempt from its grant to its end, and what follows a failure.
import type { Retry } from '../plan/plan.ts';
import { formatDuration } from '../time/duration.ts';
import type { Duration, Instant } from '../time/units.ts';
import { admit, announceStart, earliestStart, hold } from './admission.ts';
import { end, endIdle } from './ending.ts';
import type { RunEvent } from './events.ts';
import { applyOnFailure, barredBy, stopTask } from './halt.ts';
import { type Ending, judge } from './outcome.ts';
import type { Attempt, Sample, Verdict } from './records.ts';
import type { Run, Task } from './run.ts';
import { formatBytes } from './words.ts';

// Taking an attempt back is free, so something that dies every time must not be able to loop on it.
const MAX_RELAUNCHES = 3;

export function begin(run: Run, task: Task, { handle, sample }: RunEvent & { type: 'granted' }): void {
  const startedAt = Math.max(run.now, earliestStart(run, task));
  const number = task.record.attempts + 1;
  const attempt: Attempt = { number, handle, sample, startedAt, endedAt: null, stop: null, verdict: null };
  const state = { status: 'running' } as const;
  run.update(task, { state, startedAt: task.record.startedAt ?? startedAt, attempts: number, attempt });
  run.ask({ type: 'go', job: task.record.name, at: startedAt });
  watchDeadline(run, task, attempt);

  const owner = run.ownerOf(task);
  if (owner?.record.state.status === 'waiting') run.update(owner, { state, startedAt });
  // The followers of a job with many items are not next until its last items run.
  if (!owner || owner.openItems <= run.plan.concurrency) announceStart(run, owner ?? task);
}

export function deadlineOf({ job }: Task, attempt: Attempt): Instant | undefined {
  return job.timeout === undefined || attempt.sample.waitingFor ? undefined : attempt.startedAt + job.timeout;
}

export function watchDeadline(run: Run, task: Task, attempt: Attempt): void {
  const at = deadlineOf(task, attempt);
  if (at !== undefined && !attempt.stop) run.ask({ type: 'wake', job: task.record.name, at });
}

export function timeOut(run: Run, task: Task): void {
  const message = `timed out after ${formatDuration(task.job.timeout ?? 0)}`;
  stopTask(run, task, { status: 'failed', reason: 'timeout', message }, false);
}

export function observe(run: Run, task: Task, before: Attempt, sample: Sample): void {
  const hasBegun = Boolean(before.sample.waitingFor) && sample.waitingFor === null;
  const startedAt = hasBegun ? Math.max(sample.beganAt ?? run.now, before.startedAt) : before.startedAt;
  const attempt = { ...before, startedAt, sample: { ...before.sample, ...sample } };
  const isFirst = task.record.startedAt === before.startedAt;
  run.update(task, isFirst ? { attempt, startedAt } : { attempt });
  if (hasBegun) watchDeadline(run, task, attempt);

  const { maxMemory } = task.job;
  const { memoryBytes = 0 } = sample;
  if (maxMemory === undefined || memoryBytes <= maxMemory) return;
  const message = `used ${formatBytes(memoryBytes)} of memory, over its limit of ${formatBytes(maxMemory)}`;
  stopTask(run, task, { status: 'failed', reason: 'memory', message }, false);
}

export function conclude(run: Run, task: Task, running: Attempt, ending: Ending): void {
  if (canTakeBack(task, running, ending)) return takeBack(run, task, running);

  const verdict = judge(ending, running.stop);
  const endedAt = Math.max(ending.at, running.startedAt);
  const attempt = { ...running, endedAt, verdict, sample: { ...running.sample, ...ending.sample } };
  const isOwed = verdict.status !== 'succeeded' && predatesResume(run, running, ending);
  const failures = task.record.failures + (verdict.status === 'failed' && !isOwed ? 1 : 0);
  // The change that follows in this step carries the attempt to the store.
  task.record = { ...task.record, attempt, failures };

  const mayGoAgain = ending.outcome.kind !== 'abandoned' && !barredBy(run, task);
  if (mayGoAgain && (isOwed || deservesRetry(task.job.retry, failures, verdict))) {
    run.ask({ type: 'release', job: task.record.name });
    return hold(run, task, 'retry', isOwed ? run.now : endedAt + delayBefore(task.job.retry, failures));
  }

  end(run, task, verdict, ending.outcome.kind === 'exited' ? ending.outcome.result : null, endedAt);
  if (verdict.status === 'failed') applyOnFailure(run, task);
}

function canTakeBack(task: Task, { stop }: Attempt, { outcome }: Ending): boolean {
  if (outcome.kind === 'unstarted') return stop !== null || task.relaunches < MAX_RELAUNCHES;
  // The process of a `plan` job is a mother. Started again, it finishes its own run and repeats nothing.
  const wasKilled = outcome.kind === 'lost' || (outcome.kind === 'signalled' && outcome.signal === 'SIGKILL');
  // Not so on a worker: the next one may be another machine, which knows nothing of that run.
  const isMother = task.job.action.kind === 'plan' && task.job.worker === undefined;
  return isMother && wasKilled && !stop && task.relaunches < MAX_RELAUNCHES;
}

function takeBack(run: Run, task: Task, attempt: Attempt): void {
  const { record } = task;
  const startedAt = record.startedAt === attempt.startedAt ? null : record.startedAt;
  task.record = { ...record, attempts: attempt.number - 1, attempt: null, startedAt };
  task.relaunches += 1;
  if (attempt.stop?.cause.status === 'cancelled' && !isBeforeResume(run, attempt.stop.at)) {
    return endIdle(run, task, attempt.stop.cause);
  }
  run.ask({ type: 'release', job: record.name });
  admit(run, task);
}

/** Resuming an interrupted run asks again for what had gone wrong by then, known or not. */
function predatesResume(run: Run, { startedAt, stop }: Attempt, { outcome, at }: Ending): boolean {
  // An adopted process that a stop's signal ends leaves no outcome either.
  if (stop && stop.at <= at) return isBeforeResume(run, stop.at);
  return isBeforeResume(run, outcome.kind === 'lost' ? startedAt : at);
}

function isBeforeResume(run: Run, instant: Instant): boolean {
  return instant < (run.record.resumedAt ?? 0);
}

function deservesRetry({ times, exitCodes }: Retry, failures: number, verdict: Verdict): boolean {
  if (verdict.status !== 'failed' || failures > times) return false;
  return exitCodes === undefined || (verdict.exitCode !== null && exitCodes.includes(verdict.exitCode));
}

function delayBefore({ delay, factor, maxDelay }: Retry, failures: number): Duration {
  // The last bound keeps a runaway factor within what a date can hold.
  return delay === 0 ? 0 : Math.round(Math.min(delay * factor ** (failures - 1), maxDelay ?? Infinity, 1e14));
}
