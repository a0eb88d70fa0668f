// The package's main entry. What is exported here is promised for every later release.
import type { JsonObject } from './json.ts';
import { type LoadedPlan, runToReport } from './mother/embedded.ts';
import { loadPlan as loadAnyPlan } from './plan/load.ts';
import type { RunReport } from './report/run-report.ts';

export type { JobContext, RunContext } from './job-context.ts';
export type { Json } from './json.ts';
export type { LoadedPlan as Plan } from './mother/embedded.ts';
export type { JobReport, RunReport } from './report/run-report.ts';

export interface StartOptions {
  /** As `key=value` on the command line. */
  readonly params?: JsonObject;
  /** The state folder, as `--state`. */
  readonly state?: string;
  /** Aborting it stops the run, as SIGINT does for `mgp start`. */
  readonly signal?: AbortSignal;
}

/** Reads and checks a plan file. It rejects with an error that lists every mistake. */
export function loadPlan(path: string): Promise<LoadedPlan> {
  return loadAnyPlan(path);
}

/**
 * Makes this program the mother of one run, as `mgp start --once` would be, and resolves to its report
 * however it ends. It rejects if nothing could start, with the command's exit code as the error's `exitCode`.
 */
export function startPlan(plan: LoadedPlan | string, options: StartOptions = {}): Promise<RunReport> {
  return runToReport(plan, options);
}
