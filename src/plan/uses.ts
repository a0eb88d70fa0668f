import type { Path } from './diagnostic.ts';
import type { Job, Plan } from './plan.ts';
import { referencesIn } from './template.ts';

/** A reference, and where in the plan it is made. */
export interface Use {
  readonly reference: string;
  readonly at: Path;
  /** The key of the job, or of the plan, that holds it. */
  readonly key: string;
  readonly job: Job | undefined;
}

export function usesOfJob(job: Job): Use[] {
  const { action, args, env, cwd, nodeOptions, params, at, each } = job;
  const runs = action.kind === 'command' ? action.argv : action.kind === 'shell' ? undefined : action.file;
  const uses = usesIn({ args, env, cwd, nodeOptions, params, at, each }, job).concat(
    usesIn({ [action.kind]: runs }, job),
  );
  for (const [index, { reference }] of job.if.entries()) {
    uses.push({ reference, at: ['jobs', job.name, 'if', index], key: 'if', job });
  }
  return uses;
}

export function* usesOfPlan({ env, envFiles, notify, jobs }: Plan): Generator<Use> {
  yield* usesIn({ env, envFile: envFiles, notify }, undefined);
  for (const job of jobs.values()) yield* usesOfJob(job);
}

function usesIn(keys: object, job: Job | undefined): Use[] {
  const uses: Use[] = [];
  const path: PropertyKey[] = [];
  function search(value: unknown): void {
    if (typeof value === 'string') {
      for (const reference of referencesIn(value)) {
        uses.push({
          reference,
          at: job ? ['jobs', job.name, ...path] : [...path],
          key: String(path[0]),
          job,
        });
      }
    } else if (typeof value === 'object' && value !== null) {
      for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
        path.push(key);
        search(Reflect.get(value, key));
        path.pop();
      }
    }
  }
  search(keys);
  return uses;
}
