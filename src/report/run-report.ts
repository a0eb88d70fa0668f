// The JSON report of a run. Its fields are a promise to users.
import type { Json, JsonObject } from '../json.ts';
import { logOf } from '../launch/files.ts';
import { isAlive } from '../launch/process/identity.ts';
import { hasEnded, type JobRecord, type JobState, type RunStatus } from '../run/records.ts';
import { describeWait } from '../run/words.ts';
import { jobsOf } from '../store/jobs.ts';
import type { RunEntry } from '../store/runs.ts';
import type { Store } from '../store/store.ts';
import { isoOf, isoOrNull } from '../time/units.ts';

/** Times are UTC, as `Date#toISOString`. */
export interface RunSummary {
  readonly id: number;
  readonly plan: string;
  /** `interrupted`: it has not ended, and its mother is gone. */
  readonly status: RunStatus | 'interrupted';
  readonly reason: string | null;
  readonly message: string | null;
  /** What asked for it, such as `start` or `schedule`. */
  readonly origin: string;
  /** For the run of a `plan` job. */
  readonly parent: { readonly run: number; readonly job: string; readonly attempt: number } | null;
  readonly params: JsonObject;
  readonly dueAt: string;
  readonly startedAt: string;
  readonly endedAt: string | null;
}

export interface JobReport {
  readonly status: JobState['status'];
  readonly reason: string | null;
  readonly message: string | null;
  readonly exitCode: number | null;
  readonly signal: string | null;
  readonly attempts: number;
  readonly pid: number | null;
  /** The worker's machine, for a job that ran on one. */
  readonly host: string | null;
  readonly startedAt: string | null;
  readonly endedAt: string | null;
  readonly result: Json;
  /** The path of its latest attempt's log. */
  readonly log: string | null;
  readonly cpuMs: number | null;
  readonly peakMemoryBytes: number | null;
  readonly progress: { readonly done: number; readonly total: number | null } | null;
  readonly counters: Readonly<Record<string, number>> | null;
  /** The path of the file of what a batch job skipped. */
  readonly skippedItems: string | null;
}

export interface RunReport extends RunSummary {
  readonly jobs: Readonly<Record<string, JobReport>>;
}

export function statusOf({ record, mother }: Pick<RunEntry, 'record' | 'mother'>): RunSummary['status'] {
  return record.status === 'running' && !(mother && isAlive(mother)) ? 'interrupted' : record.status;
}

export function summaryOf(entry: Pick<RunEntry, 'record' | 'mother'>): RunSummary {
  const { id, plan, reason, message, origin, parent, params, dueAt, startedAt, endedAt } = entry.record;
  const status = statusOf(entry);
  return {
    id,
    plan,
    status,
    reason,
    message:
      status === 'interrupted' ? 'its mother is gone; the next start of the plan finishes it' : message,
    origin,
    parent,
    params,
    dueAt: isoOf(dueAt),
    startedAt: isoOf(startedAt),
    endedAt: isoOrNull(endedAt),
  };
}

export async function loadReport(store: Store, entry: RunEntry): Promise<RunReport> {
  const { id } = entry.record;
  return reportOf(summaryOf(entry), await jobsOf(store, id), store.folderOf(id));
}

/** A simulated run has no `folder`, and so no logs. */
export function reportOf(
  summary: RunSummary,
  jobs: readonly JobRecord[],
  folder: string | undefined,
): RunReport {
  const states = new Map(jobs.map(({ name, state }) => [name, state]));
  const totals = countersOfOwners(jobs);
  const reports = jobs.map((job): [string, JobReport] => {
    const { name, state, attempt, attempts } = job;
    const ended = hasEnded(state) ? state : undefined;
    const sample = attempt?.sample;
    const wait =
      state.status === 'waiting' &&
      describeWait(
        job,
        state,
        (other) => states.get(other),
        (at) => `at ${isoOf(at)}`,
      );
    const report: JobReport = {
      status: state.status,
      reason: 'reason' in state ? state.reason : null,
      message: ended ? ended.message : wait || (sample?.waitingFor ?? null),
      exitCode: ended?.exitCode ?? null,
      signal: ended?.signal ?? null,
      attempts,
      pid: sample?.pid ?? null,
      host: sample?.host ?? null,
      startedAt: isoOrNull(job.startedAt),
      endedAt: isoOrNull(ended?.endedAt ?? null),
      result: ended?.result ?? null,
      log: attempts > 0 && folder !== undefined ? logOf(folder, name, attempts) : null,
      cpuMs: sample?.cpuMs ?? null,
      peakMemoryBytes: sample?.peakMemoryBytes ?? null,
      progress: sample?.progress ?? null,
      counters: sample?.counters ?? totals.get(name) ?? null,
      skippedItems: sample?.skippedItems ?? null,
    };
    return [name, report];
  });
  return { ...summary, jobs: Object.fromEntries(reports) };
}

/** A job with `each` counts what its items do. */
export function countersOfOwners(jobs: Iterable<JobRecord>): Map<string, Record<string, number>> {
  const totals = new Map<string, Record<string, number>>();
  for (const { item, attempt } of jobs) {
    if (!item || !attempt?.sample.counters) continue;
    const sums = new Map(Object.entries(totals.get(item.of) ?? {}));
    for (const [name, count] of Object.entries(attempt.sample.counters))
      sums.set(name, (sums.get(name) ?? 0) + count);
    totals.set(item.of, Object.fromEntries(sums));
  }
  return totals;
}
