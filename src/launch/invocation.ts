import { resolve } from 'node:path';
import type { JobContext } from '../job-context.ts';
import type { JsonObject } from '../json.ts';
import { render, renderJson } from '../plan/template.ts';
import { workDirOf } from './files.ts';
import type { Assignment } from './launcher.ts';

// An assignment's templates, filled in. Each of these throws a Failure if a reference has no value.

/** The part of a job's context that is plain data. */
export type Facts = Pick<JobContext, 'params' | 'item' | 'run' | 'job' | 'attempt' | 'pass' | 'workDir'>;

export function factsOf(assignment: Assignment): Facts {
  const { setting, name, attempt, pass, scope } = assignment;
  return {
    params: { ...scope.params, ...ownParamsOf(assignment) },
    item: scope.item,
    run: setting.run,
    job: name,
    attempt,
    pass,
    workDir: workDirOf(setting.workFolder ?? setting.folder, name),
  };
}

export function ownParamsOf({ job, scope }: Assignment): JsonObject {
  return renderJson(job.params, scope) as JsonObject;
}

/** In a job's other keys, its own `params` stand before the run's. */
export function renderIn(assignment: Assignment, templates: readonly string[]): string[] {
  if (templates.length === 0) return [];
  const scope = { ...assignment.scope, params: { ...assignment.scope.params, ...ownParamsOf(assignment) } };
  return templates.map((template) => render(template, scope));
}

export function pathIn(assignment: Assignment, template: string): string {
  return resolve(assignment.setting.plan.dir, ...renderIn(assignment, [template]));
}

export function environmentFor(assignment: Assignment): Record<string, string | undefined> {
  const { setting, job, name, attempt, scope } = assignment;
  const values = renderIn(assignment, Object.values(job.env));
  return {
    ...scope.env,
    ...Object.fromEntries(Object.keys(job.env).map((key, index) => [key, values[index]])),
    MGP_RUN_ID: String(setting.run.id),
    MGP_JOB: name,
    MGP_ATTEMPT: String(attempt),
    // A mother that is itself a job has one of her own, which is not this job's.
    MGP_RESULT: undefined,
  };
}
