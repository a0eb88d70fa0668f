import type { Condition, Guard } from '../plan/plan.ts';
import { guardHolds, lookUp } from '../plan/template.ts';
import { type Cause, type Ended, hasEnded } from './records.ts';
import type { Run, Task } from './run.ts';

export function meets(ended: Ended, condition: Condition): boolean {
  // Those who wait for a disabled job go ahead as if it had succeeded.
  const passed = ended.status === 'succeeded' || ended.reason === 'disabled';
  switch (condition) {
    case 'done':
      return true;
    case 'success':
      return passed;
    case 'failure':
      return ended.status === 'failed';
    default:
      if (passed) return condition.includes(0);
      // A job that was stopped did not choose its exit code.
      return (
        (ended.reason === 'exit' || ended.reason === 'error') && condition.includes(ended.exitCode ?? NaN)
      );
  }
}

export function standingOf({ record, met, unmeetable }: Task): 'met' | 'unmeetable' | 'open' {
  const conditions = record.after.length;
  const needed = record.join === 'any' ? Math.min(1, conditions) : conditions;
  if (met >= needed) return 'met';
  return conditions - unmeetable < needed ? 'unmeetable' : 'open';
}

/** Why a job whose `after` is settled does not run, if it does not. */
export function reasonToSkip(run: Run, task: Task): Cause | undefined {
  if (standingOf(task) === 'unmeetable')
    return { status: 'skipped', reason: 'after', message: unmet(run, task) };
  if (task.job.disabled) return { status: 'skipped', reason: 'disabled', message: 'is disabled' };
  if (task.job.if.length === 0) return undefined;
  const scope = run.scopeOf(task);
  const broken = task.job.if.find((guard) => !guardHolds(guard, scope));
  if (!broken) return undefined;
  return { status: 'skipped', reason: 'if', message: unheld(broken, lookUp(broken.reference, scope)) };
}

function unmet(run: Run, task: Task): string {
  for (const { job, on } of task.record.after) {
    const { state } = run.task(job).record;
    if (hasEnded(state) && !meets(state, on)) return `needed ${job} to ${wish(on)}, but it ${fate(state)}`;
  }
  throw new Error(`Job ${task.record.name} has no unmet condition`);
}

function wish(condition: Condition): string {
  if (typeof condition !== 'string') return `exit with code ${condition.join(' or ')}`;
  return condition === 'failure' ? 'fail' : 'succeed';
}

function fate(ended: Ended): string {
  if (ended.reason === 'exit') return `failed with code ${ended.exitCode}`;
  return ended.status === 'skipped' || ended.status === 'cancelled' ? `was ${ended.status}` : ended.status;
}

function unheld({ reference, anyOf }: Guard, actual: unknown): string {
  const wanted = `needed ${reference} to be ${anyOf.map((value) => JSON.stringify(value)).join(' or ')}`;
  if (actual === undefined) return `${wanted}, but it has no value`;
  // Whole or not at all: half of a secret would escape masking.
  const shown = JSON.stringify(actual);
  return shown.length > 200 ? wanted : `${wanted}, but it is ${shown}`;
}
