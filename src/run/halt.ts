// Stopping: what no longer starts, and what is ended.
import type { Cause, Halt, HaltReason } from './records.ts';
import { endIdle, end } from './ending.ts';
import { ownsItems, type Run, type Task } from './run.ts';

const SEVERITY: Record<HaltReason, number> = { stop: 1, window: 2, kill: 3, cancel: 4 };

/** A halt only ever gets stricter. */
export function declareHalt(run: Run, halt: Halt): void {
  const current = run.record.halt;
  if (!current || SEVERITY[halt.reason] > SEVERITY[current.reason]) run.updateRun({ halt });
  else if (halt.forced && !current.forced) run.updateRun({ halt: { ...current, forced: true } });
}

export function applyOnFailure(run: Run, { job: { onFailure }, record }: Task): void {
  if (onFailure !== 'stop' && onFailure !== 'kill') return;
  const message = `${record.name} failed, and its onFailure is "${onFailure}"`;
  declareHalt(run, { reason: onFailure, message, forced: false });
}

/** Why the run's halt keeps this job from starting, if it does. */
export function barredBy(run: Run, task: Task): Cause | undefined {
  const { halt } = run.record;
  if (!halt) return undefined;
  // Nobody who cancels a run wants to wait for a time that may be hours off.
  const isFarOff = halt.reason === 'cancel' && (task.record.notBefore ?? 0) > run.now;
  if (task.job.always && !halt.forced && !isFarOff) return undefined;
  return halt.reason === 'window'
    ? { status: 'skipped', reason: 'window', message: halt.message }
    : { status: 'cancelled', reason: halt.reason, message: halt.message };
}

/** Applies the halt to every job that has not ended. */
export function enforceHalt(run: Run): void {
  const { halt, window } = run.record;
  if (!halt) return;
  const overran = window?.overrun === 'kill' && run.now >= window.closesAt;
  const kills = overran || halt.reason === 'kill' || halt.reason === 'cancel';
  const killing: Cause =
    overran && halt.reason === 'window'
      ? { status: 'cancelled', reason: 'window', message: 'was still running when the window closed' }
      : { status: 'cancelled', reason: halt.reason, message: halt.message };

  for (const task of run.tasks.values()) {
    const { state, attempt } = task.record;
    if (state.status !== 'waiting' && state.status !== 'running') continue;
    const barred = barredBy(run, task);
    if (!barred) continue;
    if (
      state.status === 'waiting' &&
      state.reason === 'retry' &&
      attempt?.verdict &&
      halt.reason !== 'cancel'
    ) {
      end(run, task, attempt.verdict, null, run.now);
    } else if (state.status === 'waiting' || kills) {
      stopTask(run, task, state.status === 'waiting' ? barred : killing, halt.forced);
    }
  }
}

/** A job whose items are under way is left to end with them. */
export function stopTask(run: Run, task: Task, cause: Cause, forced: boolean): void {
  const { state, attempt, name } = task.record;
  if (state.status === 'waiting' && state.reason !== 'items') endIdle(run, task, cause);
  if (state.status !== 'running' || !attempt || ownsItems(task)) return;

  const killAt = run.now + (forced ? 0 : task.job.killGrace);
  if (attempt.stop && attempt.stop.killAt <= killAt) return;
  run.update(task, { attempt: { ...attempt, stop: { cause, at: run.now, ...attempt.stop, killAt } } });
  run.ask({ type: 'terminate', job: name, killAt });
}
