// What has been alerted of already, so that no later mother says it again or leaves it out.
import type { Queries } from '../sqlite.ts';
import type { Instant } from '../time/units.ts';

export async function countFailure(queries: Queries, planId: number): Promise<void> {
  await queries.run(
    'INSERT INTO failing_plans VALUES (?, 1) ON CONFLICT DO UPDATE SET failures = failures + 1',
    [planId],
  );
}

/** Gives how many there were since the last success. */
export async function clearFailures(queries: Queries, planId: number): Promise<number> {
  const sql = 'DELETE FROM failing_plans WHERE plan_id = ? RETURNING failures';
  return (await queries.get<{ failures: number }>(sql, [planId]))?.failures ?? 0;
}

/** False if the attempt was marked before. */
export async function markOverdue(
  queries: Queries,
  runId: number,
  job: string,
  attempt: number,
): Promise<boolean> {
  const sql = 'INSERT OR IGNORE INTO overdue_attempts VALUES (?, ?, ?)';
  return (await queries.run(sql, [runId, job, attempt])).changes > 0;
}

export async function reportedThrough(
  queries: Queries,
  planId: number,
  receiver: string,
): Promise<Instant | undefined> {
  const sql = 'SELECT through FROM daily_reports WHERE plan_id = ? AND receiver = ?';
  return (await queries.get<{ through: number }>(sql, [planId, receiver]))?.through;
}

export async function markReported(
  queries: Queries,
  planId: number,
  receiver: string,
  through: Instant,
): Promise<void> {
  await queries.run('REPLACE INTO daily_reports VALUES (?, ?, ?)', [planId, receiver, through]);
}
