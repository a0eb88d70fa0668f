// Totals over the runs of one plan that were due in a period.
import type { RunRecord } from '../run/records.ts';
import type { Queries } from '../sqlite.ts';
import type { Duration, Instant } from '../time/units.ts';

/** `to` is not part of it. */
export interface Period {
  readonly from: Instant;
  readonly to: Instant;
}

const IN_PERIOD = 'plan_id = ?1 AND due_at >= ?2 AND due_at < ?3';
const IS_SLOT = `record ->> 'origin' IN ('schedule', 'missed')`;

export interface RunTotals {
  readonly made: number;
  /** Of those, the ones that a schedule asked for. */
  readonly slots: number;
  readonly succeeded: number;
  readonly failed: number;
  readonly cancelled: number;
  readonly unfinished: number;
  readonly averageMs: Duration | null;
  readonly lastFailed: number | null;
  readonly lastSucceeded: number | null;
}

export async function runTotals(queries: Queries, planId: number, { from, to }: Period): Promise<RunTotals> {
  const totals = await queries.get<RunTotals>(
    `SELECT count(*) AS made, count(*) FILTER (WHERE ${IS_SLOT}) AS slots,
       count(*) FILTER (WHERE status = 'succeeded') AS succeeded,
       count(*) FILTER (WHERE status = 'failed') AS failed,
       count(*) FILTER (WHERE status = 'cancelled') AS cancelled,
       count(*) FILTER (WHERE status = 'running') AS unfinished,
       round(avg(ended_at - started_at) FILTER (WHERE status = 'succeeded' AND record ->> 'resumedAt' IS NULL)) AS averageMs,
       max(id) FILTER (WHERE status = 'failed') AS lastFailed,
       max(id) FILTER (WHERE status = 'succeeded') AS lastSucceeded
     FROM runs INDEXED BY runs_by_due WHERE ${IN_PERIOD} AND status <> 'skipped'`,
    [planId, from, to],
  );
  if (!totals) throw new Error('An aggregate gave no row');
  return totals;
}

/** The records of slots that were due and not run, with those of long stretches that reach into the period. */
export async function missedSlots(
  queries: Queries,
  planId: number,
  { from, to }: Period,
): Promise<RunRecord[]> {
  const rows = await queries.all<{ record: string }>(
    `SELECT record FROM runs INDEXED BY history_by_plan_status
     WHERE plan_id = ?1 AND status = 'skipped' AND due_at < ?3 AND coalesce(record ->> '$.stretch.last', due_at) >= ?2
       AND record ->> 'reason' IN ('missed', 'overlap') AND ${IS_SLOT}`,
    [planId, from, to],
  );
  return rows.map(({ record }) => JSON.parse(record) as RunRecord);
}

// Each job with its latest attempt. An item of `each` goes by its job's name.
const TASKS = `
  WITH tasks AS (
    SELECT runs.id AS run, coalesce(jobs.record ->> '$.item.of', name) AS job, jobs.record ->> 'item' IS NULL AS isWhole,
      jobs.record ->> '$.state.status' AS status, jobs.record, attempts.record AS attempt
    FROM runs INDEXED BY runs_by_due CROSS JOIN jobs ON jobs.run_id = runs.id
      LEFT JOIN attempts ON attempts.run_id = runs.id AND attempts.job = name AND number = jobs.record ->> 'attempts'
    WHERE ${IN_PERIOD})`;

const SKIPPED_ITEMS = `EXISTS (SELECT 1 FROM json_each(attempt, '$.sample.counters') WHERE key GLOB '*Skipped' AND value > 0)`;

export interface JobTotals {
  readonly job: string;
  readonly made: number;
  readonly succeeded: number;
  readonly failed: number;
  readonly skipped: number;
  readonly withSkippedItems: number;
  readonly averageMs: Duration | null;
  readonly expectMs: Duration | null;
}

/** In plan order. Position and `expect` are the latest run's: SQLite takes bare columns from the row of the one `max`. */
export function jobTotals(queries: Queries, planId: number, { from, to }: Period): Promise<JobTotals[]> {
  return queries.all<JobTotals>(
    `${TASKS} SELECT job, made, succeeded, failed, skipped, withSkippedItems, averageMs, record ->> 'expect' AS expectMs FROM (
       SELECT job, record, max(run),
         count(*) FILTER (WHERE isWhole AND (record ->> 'startedAt' IS NOT NULL OR status IN ('succeeded', 'failed'))) AS made,
         count(*) FILTER (WHERE isWhole AND status = 'succeeded') AS succeeded,
         count(*) FILTER (WHERE isWhole AND status = 'failed') AS failed,
         count(*) FILTER (WHERE isWhole AND status = 'skipped') AS skipped,
         count(DISTINCT run) FILTER (WHERE ${SKIPPED_ITEMS}) AS withSkippedItems,
         round(avg((attempt ->> 'endedAt') - (attempt ->> 'startedAt'))
           FILTER (WHERE attempt ->> '$.verdict.status' = 'succeeded')) AS averageMs
       FROM tasks GROUP BY job)
     ORDER BY record ->> 'position', job`,
    [planId, from, to],
  );
}

export interface CounterTotal {
  readonly job: string;
  readonly counter: string;
  readonly total: number;
}

/** In the order in which each job gives them. */
export function counterTotals(
  queries: Queries,
  planId: number,
  { from, to }: Period,
): Promise<CounterTotal[]> {
  return queries.all<CounterTotal>(
    `${TASKS} SELECT job, key AS counter, total(value) AS total
     FROM tasks, json_each(attempt, '$.sample.counters') AS counters GROUP BY job, key ORDER BY min(counters.id)`,
    [planId, from, to],
  );
}

export async function countRunsWithSkippedItems(
  queries: Queries,
  planId: number,
  { from, to }: Period,
): Promise<number> {
  const sql = `${TASKS} SELECT count(DISTINCT run) AS count FROM tasks WHERE ${SKIPPED_ITEMS}`;
  return (await queries.get<{ count: number }>(sql, [planId, from, to]))?.count ?? 0;
}
