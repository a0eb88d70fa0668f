import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Failure } from '../failure.ts';
import { checkFiles } from './check-files.ts';
import type { Diagnostic } from './diagnostic.ts';
import { MAX_PLAN_DEPTH } from './limits.ts';
import { draftPlanFile, finishPlan } from './parse.ts';
import type { Job, Plan } from './plan.ts';

/**
 * Checks the plans that `plan` jobs name outright, so that a mistake in one does not wait for the middle
 * of the night. Each is read once for each depth at which it is met.
 */
export function checkNestedPlans(plan: Plan): Diagnostic[] {
  return checkWithin(plan, [], new Set());
}

function checkWithin(plan: Plan, outer: readonly string[], checked: Set<string>): Diagnostic[] {
  const chain = [...outer, plan.realPath];
  const diagnostics: Diagnostic[] = [];
  for (const job of plan.jobs.values()) {
    if (job.action.kind !== 'plan' || job.disabled || job.worker !== undefined) continue;
    const path = resolve(plan.dir, job.action.file);
    const visit = `${chain.length} ${path}`;
    if (checked.has(visit) || !existsSync(path)) continue;
    checked.add(visit);
    const mistake = checkInner(job, path, chain, checked);
    if (mistake) diagnostics.push({ at: ['jobs', job.name, 'plan'], ...mistake });
  }
  return diagnostics;
}

function checkInner(
  job: Job,
  path: string,
  chain: readonly string[],
  checked: Set<string>,
): Pick<Diagnostic, 'message' | 'detail'> | undefined {
  try {
    const diagnostics: Diagnostic[] = [];
    const inner = draftPlanFile(path, diagnostics);
    if (chain.includes(inner.realPath) || chain.length > MAX_PLAN_DEPTH) {
      // A condition may end the descent in time; the run enforces the limit then.
      if (job.if.length > 0 || job.each !== undefined) return undefined;
      const limit = `plans within plans go at most ${MAX_PLAN_DEPTH} deep`;
      return {
        message: chain.includes(inner.realPath) ? `this plan would run itself without end; ${limit}` : limit,
      };
    }
    const files = job.after.length > 0 ? [] : checkFiles(inner);
    const isCertain = job.if.length === 0 && job.each === undefined;
    finishPlan(inner, [...diagnostics, ...files, ...(isCertain ? checkWithin(inner, chain, checked) : [])]);
    return undefined;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { message: 'this plan cannot run, for the reasons that follow', detail: error.message };
  }
}
