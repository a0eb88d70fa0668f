// Which plans a start means, and whether each can run with the parameters given.
import { resolve } from 'node:path';
import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import type { Start } from '../../mother/start.ts';
import { requirePlanFilesAt } from '../../plan/folder.ts';
import { loadPlan } from '../../plan/load.ts';
import { resolveParams } from '../../plan/params.ts';
import type { Plan } from '../../plan/plan.ts';
import { complain } from '../terminal/output.ts';

export type Checked = Pick<Start, 'plan' | 'params'>;

/** Every mistake in every plan is found before anything starts. */
export async function checkPlans(
  paths: readonly string[],
  given: JsonObject,
): Promise<{ checked: Checked[]; mistakes: string[] }> {
  const mistakes: string[] = [];
  const note = (error: unknown): [] => {
    if (!(error instanceof Failure)) throw error;
    mistakes.push(error.message);
    return [];
  };
  const plans: Plan[] = [];
  for (const path of new Set(paths.flatMap(requirePlanFilesAt)))
    await loadPlan(path).then((plan) => plans.push(plan), note);

  const inner = new Set(plans.length > 1 ? plans.flatMap(innerPlansOf) : []);
  const checked = plans.flatMap((plan) => {
    // In a folder, a plan that another one runs as a job is only a part of that one.
    if (inner.has(plan.realPath) && !plan.schedule && !paths.includes(plan.path)) return [];
    try {
      const { params, warnings } = resolveParams(plan, given);
      complain(...plan.warnings, ...warnings);
      return [{ plan, params }];
    } catch (error) {
      return note(error);
    }
  });
  return { checked, mistakes };
}

function innerPlansOf({ jobs, dir }: Plan): string[] {
  return [...jobs.values()].flatMap(({ action }) =>
    action.kind === 'plan' ? [resolve(dir, action.file)] : [],
  );
}
