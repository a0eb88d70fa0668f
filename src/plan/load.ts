import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { checkFiles } from './check-files.ts';
import type { Diagnostic } from './diagnostic.ts';
import { draftPlan, finishPlan } from './parse.ts';
import type { Plan } from './plan.ts';
import { readTextFile } from './text-file.ts';

/** Reads and checks a plan file. Throws a Failure that lists every mistake. */
export async function loadPlan(path: string): Promise<Plan> {
  const source = readTextFile(path, 'the plan');
  const diagnostics: Diagnostic[] = [];
  const draft = draftPlan(source, { path: resolve(path), realPath: realpathSync.native(path) }, diagnostics);
  return finishPlan(draft, [...diagnostics, ...checkFiles(draft)]);
}
