// How a job's end reaches its followers, and how the run's own end follows from its jobs'.
import type { Json } from '../json.ts';
import { followersOf } from '../plan/graph.ts';
import type { Instant } from '../time/units.ts';
import { meets } from './conditions.ts';
import { verdictFor } from './outcome.ts';
import { type Cause, type Ended, hasEnded, type RunRecord, type Verdict } from './records.ts';
import type { Run, Task } from './run.ts';
import { listOf } from './words.ts';

export function end(run: Run, task: Task, verdict: Verdict, result: Json, endedAt: Instant): void {
  const state: Ended = { ...verdict, endedAt, result };
  run.update(task, { state });
  run.ask({ type: 'release', job: task.record.name });
  const owner = run.ownerOf(task);
  if (!owner) tellFollowers(run, task, state);
  else if (owner.openItems === 0) run.agenda.push(owner);
}

/** Ends a job that has no attempt under way. */
export function endIdle(run: Run, task: Task, cause: Cause): void {
  end(run, task, verdictFor(cause), null, run.now);
}

export function tellFollowers(run: Run, task: Task, ended: Ended): void {
  for (const { job, on } of followersOf(run.plan).get(task.record.name) ?? []) {
    const follower = run.task(job.name);
    if (meets(ended, on)) follower.met += 1;
    else follower.unmeetable += 1;
    if (!task.begun) follower.notBegun -= 1;
    run.agenda.push(follower);
  }
  task.begun = true;
}

export function endRun(run: Run): void {
  run.updateRun({ ...conclusionOf(run), endedAt: Math.max(run.now, run.record.startedAt) });
}

function conclusionOf(run: Run): Pick<RunRecord, 'status' | 'reason' | 'message'> {
  const { halt } = run.record;
  if (halt?.reason === 'cancel') return { status: 'cancelled', reason: 'cancel', message: halt.message };

  const failed: string[] = [];
  const cutOff: string[] = [];
  const stopped: string[] = [];
  for (const { job, record } of run.tasks.values()) {
    const { state, name } = record;
    if (record.item || !hasEnded(state)) continue;
    if (state.reason === 'window') cutOff.push(name);
    else if (job.onFailure === 'ignore') continue;
    else if (state.status === 'failed') failed.push(name);
    else if (state.status === 'cancelled') stopped.push(name);
  }
  if (failed.length > 0) return { status: 'failed', reason: null, message: `${listOf(failed)} failed` };
  if (cutOff.length > 0) {
    return { status: 'failed', reason: 'window', message: `the window closed on ${listOf(cutOff)}` };
  }
  if (stopped.length > 0)
    return { status: 'cancelled', reason: 'cancel', message: `stopped: ${listOf(stopped)}` };
  return { status: 'succeeded', reason: null, message: null };
}
