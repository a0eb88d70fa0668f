// A mother inside someone else's program: she prints nothing and takes no signal.
import type { JsonObject } from '../json.ts';
import { loadPlan } from '../plan/load.ts';
import { resolveParams } from '../plan/params.ts';
import type { Plan } from '../plan/plan.ts';
import { reportOf, type RunReport, summaryOf } from '../report/run-report.ts';
import { stateDirOf } from '../store/store.ts';
import { claimPlan } from './claim.ts';
import type { LauncherOptions } from './launchers.ts';
import { withMother } from './mother.ts';
import { startOnce } from './start.ts';

/** As much of a checked plan as programs may rely on. */
export interface LoadedPlan {
  readonly path: string;
  readonly name: string | undefined;
  /** Defaults; `null` marks a required parameter. */
  readonly params: JsonObject;
  /** In the file's order. */
  readonly jobs: ReadonlyMap<string, { readonly name: string; readonly description: string | undefined }>;
  /** Ready to print. */
  readonly warnings: readonly string[];
}

export interface EmbeddedOptions extends LauncherOptions {
  readonly params?: JsonObject;
  readonly state?: string;
  readonly signal?: AbortSignal;
}

/** The report is of the last run that it drove, should it have finished an interrupted one first. */
export async function runToReport(source: LoadedPlan | string, options: EmbeddedOptions): Promise<RunReport> {
  const { signal } = options;
  const plan = typeof source === 'string' ? await loadPlan(source) : (source as Plan);
  const { params } = resolveParams(plan, options.params ?? {});
  return withMother({ ...options, stateDir: stateDirOf(options.state) }, async (mother) => {
    signal?.throwIfAborted();
    const cancel = (): void => mother.cancel('the program that started it');
    signal?.addEventListener('abort', cancel);
    try {
      const planId = await claimPlan(mother, plan);
      const last = (await startOnce(mother, { plan, planId, params, origin: 'program' })).at(-1);
      if (!last) throw signal?.reason;
      const summary = summaryOf({ record: last.record, mother: null });
      return reportOf(summary, last.jobs, mother.store.folderOf(summary.id));
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
  });
}
