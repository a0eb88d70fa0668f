import { checkFiles } from './check-files.ts';
import { checkNestedPlans } from './check-nested.ts';
import type { Diagnostic } from './diagnostic.ts';
import { draftPlanFile, finishPlan } from './parse.ts';
import type { Plan } from './plan.ts';
import { draftTimetable } from './timetable.ts';

/** Reads and checks a plan file, and the files that it names. Throws a Failure that lists every mistake. */
export async function loadPlan(path: string): Promise<Plan> {
  const diagnostics: Diagnostic[] = [];
  const draft = draftPlanFile(path, diagnostics);
  if (draft.schedule)
    await draftTimetable(draft, draft.schedule, { now: Date.now(), params: {} }, diagnostics);
  return finishPlan(draft, [...diagnostics, ...checkFiles(draft), ...checkNestedPlans(draft)]);
}
