import { type Question, unrelated } from './ancestry.ts';
import type { Diagnostic } from './diagnostic.ts';
import type { Job, Plan } from './plan.ts';
import { didYouMean } from './suggest.ts';
import { ROOTS, RUN_FIELDS } from './template.ts';
import { lookalikesOfPlan, type Use, usesOfPlan } from './uses.ts';

type Mistake = Pick<Diagnostic, 'message' | 'hint'>;

/**
 * Whether each reference can ever have a value. Parameters wait for `resolveParams`, since undeclared ones
 * may be given. `damaged` jobs lost a key to an earlier mistake, which would only be echoed here.
 */
export function* checkReferences(plan: Plan, damaged: ReadonlySet<Job>): Generator<Diagnostic> {
  const questions: (Question & { use: Use })[] = [];
  for (const use of usesOfPlan(plan)) {
    const { job } = use;
    const [root = '', name] = use.reference.split('.', 2);
    const mistake =
      checkPlace(use, root, job !== undefined && damaged.has(job)) ?? checkName(plan, root, name);
    const ancestor = root === 'results' ? plan.jobs.get(name ?? '') : undefined;
    if (mistake) yield { at: use.at, onKey: use.key === 'if', ...mistake };
    else if (job && ancestor && !damaged.has(job)) questions.push({ job, ancestor, use });
  }
  for (const { job, ancestor, use } of unrelated(plan, questions)) {
    const message =
      job === ancestor
        ? 'a job cannot use its own result'
        : `"${job.name}" cannot see the result of "${ancestor.name}" unless it waits for it; add it to "after"`;
    yield { at: use.at, onKey: use.key === 'if', message };
  }
  for (const { reference, at } of lookalikesOfPlan(plan)) {
    const [root = ''] = reference.split('.', 1);
    const message = `{{${reference}}} will stay as typed, since no template begins with "${root}"`;
    yield { at, warning: true, message, hint: () => didYouMean(root, ROOTS) };
  }
}

function checkPlace({ job, key }: Use, root: string, damaged: boolean): Mistake | undefined {
  if (key === 'notify' && root !== 'params' && root !== 'env') {
    return { message: '"notify" can use only params and env' };
  }
  if (root !== 'results' && root !== 'item') return undefined;
  if (!job || key === 'at')
    return { message: `"${key}" is settled as the run begins, so it cannot use ${root}` };
  if (root === 'results') return undefined;
  if (key === 'each' || key === 'if')
    return { message: `"${key}" is settled for the whole job, so it cannot use item` };
  return job.each === undefined && !damaged ? { message: 'only a job with "each" has an item' } : undefined;
}

function checkName(plan: Plan, root: string, name: string | undefined): Mistake | undefined {
  switch (root) {
    case 'params':
    case 'item':
      return undefined;
    case 'env':
      return name ? undefined : { message: 'say which variable, as in env.HOME' };
    case 'run':
      if (RUN_FIELDS.some((field) => field === name)) return undefined;
      return {
        message: `a run has only ${RUN_FIELDS.join(', ')}`,
        hint: () => didYouMean(name ?? '', RUN_FIELDS),
      };
    case 'results':
      if (!name) return { message: 'say whose result, as in results.JOB' };
      if (plan.jobs.has(name)) return undefined;
      return {
        message: `unknown job ${JSON.stringify(name)}`,
        hint: () =>
          name.includes('[')
            ? '; an index is written as in results.JOB.0'
            : didYouMean(name, plan.jobs.keys()),
      };
    default:
      return {
        message: `a reference begins with one of ${ROOTS.join(', ')}`,
        hint: () => didYouMean(root, ROOTS),
      };
  }
}
