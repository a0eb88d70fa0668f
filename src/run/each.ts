// A job with `each` runs nothing itself: it makes a task per item, and ends when they have.
import { Failure } from '../failure.ts';
import type { Json } from '../json.ts';
import { MAX_JOBS, MAX_RESULT_BYTES } from '../plan/limits.ts';
import { renderJson } from '../plan/template.ts';
import { end, endIdle } from './ending.ts';
import { freshRecord } from './first-records.ts';
import { applyOnFailure } from './halt.ts';
import { SUCCESS, verdictFor } from './outcome.ts';
import { type Ended, hasEnded, type JobRecord } from './records.ts';
import type { Run, Task } from './run.ts';
import { formatBytes } from './words.ts';

/** Returns the items to run. After a resume the job has items already, and those that succeeded stay done. */
export function expand(run: Run, task: Task): Task[] {
  const values = valuesOf(run, task);
  const former = [...(task.items ?? [])];
  if (run.tasks.size - former.length + values.length > MAX_JOBS) {
    throw new Failure('usage', `its ${values.length} items would take the run past ${MAX_JOBS} jobs`);
  }
  run.update(task, { state: { status: 'waiting', reason: 'items' } });
  for (const extra of former.slice(values.length)) {
    endIdle(run, extra, { status: 'skipped', reason: 'if', message: 'is no longer in the list' });
  }

  return values.flatMap((value, index) => {
    const record: JobRecord = {
      ...freshRecord(task.job, task.record.notBefore),
      name: `${task.job.name}[${index}]`,
      item: { of: task.job.name, index, value },
      after: [],
    };
    const item = former[index];
    if (!item) return [run.add(record)];

    const { state, attempts, attempt, pass } = item.record;
    const isSame = JSON.stringify(item.record.item?.value) === JSON.stringify(value);
    if (isSame && state.status === 'succeeded') return [];
    run.update(item, { ...record, attempts, attempt, pass: isSame ? pass : pass + 1 });
    return [item];
  });
}

function valuesOf(run: Run, task: Task): Json[] {
  const { each = [] } = task.job;
  const values = renderJson(typeof each === 'string' ? each : [...each], run.scopeOf(task));
  if (Array.isArray(values)) return values;
  const kind = values === null ? 'null' : typeof values === 'object' ? 'an object' : `a ${typeof values}`;
  throw new Failure('usage', `its "each" must give a list, but gives ${kind}`);
}

export function gather(run: Run, task: Task): void {
  const items = (task.items ?? []).flatMap(({ record: { name, state } }): [string, Ended][] =>
    hasEnded(state) && state.reason !== 'if' ? [[name, state]] : [],
  );
  for (const status of ['failed', 'cancelled', 'skipped'] as const) {
    const found = items.filter(([, state]) => state.status === status);
    if (!found[0]) continue;
    const [name, first] = found[0];
    const message = `${found.length} of ${items.length} items ${status}; ${name}: ${first.message}`;
    end(run, task, { ...first, message }, null, run.now);
    return;
  }
  const results = items.map(([, state]) => state.result);
  const size = results.reduce<number>((sum, result) => sum + JSON.stringify(result).length, 0);
  if (size <= MAX_RESULT_BYTES) return end(run, task, verdictFor(SUCCESS, 0), results, run.now);
  const message = `its items' results add up to ${formatBytes(size)}, where the limit is ${formatBytes(MAX_RESULT_BYTES)}`;
  endIdle(run, task, { status: 'failed', reason: 'error', message });
  applyOnFailure(run, task);
}
