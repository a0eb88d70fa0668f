import type { Path } from './diagnostic.ts';
import type { Job, Plan } from './plan.ts';
import { lookalikesIn, referencesIn } from './template.ts';

/** A reference, and where in the plan it is made. */
export interface Use {
  readonly reference: string;
  readonly at: Path;
  /** The key of the job, or of the plan, that holds it. */
  readonly key: string;
  readonly job: Job | undefined;
}

export function usesOfJob(job: Job): Use[] {
  const uses = usesIn(templatesOfJob(job), job);
  for (const [index, { reference }] of job.if.entries()) {
    uses.push({ reference, at: ['jobs', job.name, 'if', index], key: 'if', job });
  }
  return uses;
}

export function* usesOfPlan(plan: Plan): Generator<Use> {
  yield* usesIn(templatesOfPlan(plan), undefined);
  for (const job of plan.jobs.values()) yield* usesOfJob(job);
}

export function* lookalikesOfPlan(plan: Plan): Generator<Use> {
  // One look at the text spares a large plan a second walk.
  if (lookalikesIn(plan.source).length === 0) return;
  yield* usesIn(templatesOfPlan(plan), undefined, lookalikesIn);
  for (const job of plan.jobs.values()) {
    const shell = job.action.kind === 'shell' ? job.action.line : undefined;
    yield* usesIn({ ...templatesOfJob(job), shell }, job, lookalikesIn);
  }
}

function templatesOfPlan({ env, envFiles, notify }: Plan): object {
  return { env, envFile: envFiles, notify };
}

function templatesOfJob({ action, args, env, cwd, nodeOptions, params, at, each }: Job): object {
  const runs = action.kind === 'command' ? action.argv : action.kind === 'shell' ? undefined : action.file;
  return { args, env, cwd, nodeOptions, params, at, each, [action.kind]: runs };
}

function usesIn(keys: object, job: Job | undefined, find = referencesIn): Use[] {
  const uses: Use[] = [];
  const path: PropertyKey[] = [];
  function search(value: unknown): void {
    if (typeof value === 'string') {
      for (const reference of find(value)) {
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
