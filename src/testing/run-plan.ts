import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../failure.ts';
import type { JobContext } from '../job-context.ts';
import type { JsonObject } from '../json.ts';
import { runToReport } from '../mother/embedded.ts';
import { loadPlan } from '../plan/load.ts';
import type { Job, Plan } from '../plan/plan.ts';
import { didYouMean } from '../plan/suggest.ts';
import type { JobReport, RunSummary } from '../report/run-report.ts';
import { readSkipped, type SkipRecord } from './call-job.ts';

export interface RunOptions {
  readonly params?: JsonObject;
  /** Added to the plan's `env`, so like it the values are templates. */
  readonly env?: Readonly<Record<string, string>>;
  /** Functions to call, in this process, in place of the jobs that they name. */
  readonly replace?: Readonly<Record<string, (context: JobContext) => unknown>>;
  readonly signal?: AbortSignal;
}

/** The state is gone when the run returns, so what its files held stands in place of their paths. */
export interface TestedJob extends Omit<JobReport, 'log' | 'skippedItems'> {
  readonly log: string;
  readonly skipped: SkipRecord[];
}

export interface TestedRun extends RunSummary {
  readonly jobs: Readonly<Record<string, TestedJob>>;
}

/** Runs a plan once, now, in a temporary state, and gives its report however it ends. */
export async function runPlan(path: string, options: RunOptions = {}): Promise<TestedRun> {
  const plan = await loadPlan(path);
  const standIns = new Map(Object.entries(options.replace ?? {}));
  for (const [name, standIn] of standIns) {
    if (!plan.jobs.has(name)) {
      throw new Failure(
        'usage',
        `${path} has no job "${name}" to replace${didYouMean(name, plan.jobs.keys())}`,
      );
    }
    if (typeof standIn !== 'function') {
      throw new Failure('usage', `What replaces "${name}" must be a function, as in () => result`);
    }
  }

  const state = mkdtempSync(join(tmpdir(), 'mgp-state-'));
  try {
    const { params, signal, env } = options;
    const report = await runToReport(forTest(plan, env), { params, signal, state, standIns });
    const jobs = Object.entries(report.jobs).map(([name, job]) => [name, withContents(job)] as const);
    return { ...report, jobs: Object.fromEntries(jobs) };
  } finally {
    rmSync(state, { recursive: true, force: true });
  }
}

/** A test should neither wait for two in the morning, nor need a worker, nor wake anybody. */
function forTest(plan: Plan, env: RunOptions['env']): Plan {
  const atOnce = (job: Job): Job => ({
    ...job,
    at: undefined,
    worker: undefined,
    retry: { ...job.retry, delay: 0 },
  });
  const jobs = new Map([...plan.jobs].map(([name, job]) => [name, atOnce(job)]));
  return { ...plan, jobs, env: { ...plan.env, ...env }, schedule: undefined, notify: [] };
}

function withContents({ log, skippedItems, ...job }: JobReport): TestedJob {
  return { ...job, log: log === null ? '' : readFileSync(log, 'utf8'), skipped: readSkipped(skippedItems) };
}
