// Looking back over many runs. Each query walks one index, and no further than its answer.
import type { RunStatus } from '../run/records.ts';
import type { Queries } from '../sqlite.ts';
import type { Duration, Instant } from '../time/units.ts';
import { entryOf, type RunEntry, type RunRow } from './runs.ts';

export interface HistoryFilter {
  /** Without it, the runs of `plan` jobs are left out. */
  readonly planId?: number;
  readonly status?: RunStatus;
  readonly dueFrom?: Instant;
  /** Only runs that come after this one in the order of history. */
  readonly below?: { readonly dueAt: Instant; readonly id: number };
}

const NO_BOUND = Number.MAX_SAFE_INTEGER;

/** The latest due first. */
export async function pageOfHistory(
  queries: Queries,
  { planId, status, dueFrom = -NO_BOUND, below = { dueAt: NO_BOUND, id: 0 } }: HistoryFilter,
  limit: number,
): Promise<RunEntry[]> {
  const [byDue, byStatus] =
    planId === undefined ? ['history', 'history_by_status'] : ['runs_by_due', 'history_by_plan_status'];
  const rows = await queries.all<RunRow>(
    `SELECT record, mother, updated_at FROM runs INDEXED BY ${status ? byStatus : byDue}
     WHERE ${planId === undefined ? 'parent_id IS NULL' : 'plan_id = ?1'} ${status ? 'AND status = ?2' : ''}
       AND due_at BETWEEN ?3 AND ?4 AND (due_at < ?4 OR id < ?5)
     ORDER BY due_at DESC, id DESC LIMIT ?6`,
    [planId ?? null, status ?? null, dueFrom, below.dueAt, below.id, limit],
  );
  return rows.map(entryOf);
}

/** The runs of `plan` jobs do not count. */
export async function countRuns(queries: Queries, status: RunStatus, dueFrom: Instant): Promise<number> {
  const row = await queries.get<{ count: number }>(
    `SELECT count(*) AS count FROM runs INDEXED BY history_by_status
     WHERE status = ? AND due_at >= ? AND parent_id IS NULL`,
    [status, dueFrom],
  );
  return row?.count ?? 0;
}

export interface JobEnding {
  readonly runId: number;
  readonly job: string;
  readonly status: string;
  readonly message: string | null;
  readonly startedAt: Instant | null;
  readonly endedAt: Instant | null;
}

const ENDING = `SELECT run_id AS runId, name AS job, record ->> '$.state.status' AS status,
  record ->> '$.state.message' AS message, record ->> 'startedAt' AS startedAt,
  record ->> '$.state.endedAt' AS endedAt FROM jobs`;

/** How one job fared in each of some runs. */
export function endingsOfJob(queries: Queries, job: string, runIds: readonly number[]): Promise<JobEnding[]> {
  const sql = `${ENDING} WHERE name = ? AND run_id IN (SELECT value FROM json_each(?))`;
  return queries.all<JobEnding>(sql, [job, JSON.stringify(runIds)]);
}

/** When the succeeded run that was due last ended. */
export async function lastSuccessOf(queries: Queries, planId: number): Promise<Instant | null> {
  const [entry] = await pageOfHistory(queries, { planId, status: 'succeeded' }, 1);
  return entry?.record.endedAt ?? null;
}

export interface NotableJob {
  readonly job: string;
  readonly expect: Duration | null;
  /** Of its latest attempt, if that is at work. */
  readonly runningSince: Instant | null;
  /** As JSON. */
  readonly counters: string | null;
}

/** The jobs of a run that are running or have skipped items. The others, however many, stay in the database. */
export function notableJobs(queries: Queries, runId: number): Promise<NotableJob[]> {
  return queries.all<NotableJob>(
    `SELECT job, jobs.record ->> 'expect' AS expect, attempts.record ->> '$.sample.counters' AS counters,
       iif(attempts.record ->> 'endedAt' IS NULL AND attempts.record ->> '$.sample.waitingFor' IS NULL,
         attempts.record ->> 'startedAt', NULL) AS runningSince
     FROM attempts CROSS JOIN jobs ON jobs.run_id = attempts.run_id AND name = job
     WHERE attempts.run_id = ? AND number = jobs.record ->> 'attempts'
       AND (attempts.record ->> 'endedAt' IS NULL OR attempts.record ->> '$.sample.skippedItems' IS NOT NULL)`,
    [runId],
  );
}
