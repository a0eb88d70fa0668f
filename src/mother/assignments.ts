import type { Ancestor } from '../launch/ancestors.ts';
import { logOf } from '../launch/files.ts';
import type { Assignment, RunSetting } from '../launch/launcher.ts';
import type { JobContext } from '../job-context.ts';
import { hasEnded, type RunRecord, type Sample } from '../run/records.ts';
import { resultOf, type Run, type Task } from '../run/run.ts';
import { isoOf } from '../time/units.ts';

export function runContextOf({ id, uuid, plan, dueAt, firstDueAt, date }: RunRecord): JobContext['run'] {
  return { id, uuid, plan, dueAt: isoOf(dueAt), firstDueAt: isoOf(firstDueAt), date };
}

/** The task's attempt as a launcher sees it: the one under way, or else the next. */
export function assignmentOf(
  run: Run,
  task: Task,
  setting: RunSetting,
  onSample: (sample: Sample) => void,
): Assignment {
  const { name, attempts, pass, state } = task.record;
  const attempt = state.status === 'running' ? attempts : attempts + 1;
  return {
    setting,
    job: task.job,
    name,
    attempt,
    pass,
    log: logOf(setting.folder, name, attempt),
    scope: run.scopeOf(task),
    parents: () => parentsOf(run, task),
    onSample,
  };
}

function parentsOf(run: Run, { job }: Task): Ancestor[] {
  return job.after.map(({ job: name }): Ancestor => {
    const task = run.task(name);
    return {
      name,
      position: task.job.position,
      hasEnded: () => hasEnded(task.record.state),
      hasResult: () => resultOf(task.record.state) !== undefined,
      result: () => structuredClone(resultOf(task.record.state) ?? null),
      parents: () => parentsOf(run, task),
    };
  });
}
