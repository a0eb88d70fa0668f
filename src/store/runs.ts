import type { RunRecord, RunStatus } from '../run/records.ts';
import type { Queries, SqlValue } from '../sqlite.ts';
import type { Instant } from '../time/units.ts';
import { decodeOwner, encodeOwner, type Owner } from './owner.ts';

export interface RunEntry {
  readonly record: RunRecord;
  /** Who had it last. */
  readonly mother: Owner | null;
  /** When she was last known to be at work on it. */
  readonly updatedAt: Instant;
}

export interface RunRow {
  readonly record: string;
  readonly mother: string | null;
  readonly updated_at: number;
}

export function entryOf({ record, mother, updated_at }: RunRow): RunEntry {
  return { record: JSON.parse(record) as RunRecord, mother: decodeOwner(mother), updatedAt: updated_at };
}

export interface RunFilter {
  readonly id?: number;
  /** Only runs with a lower id, for paging. */
  readonly before?: number;
  readonly planId?: number;
  readonly status?: RunStatus;
  readonly notStatus?: RunStatus;
  /** `null` leaves out the runs of `plan` jobs. */
  readonly parentId?: number | null;
  readonly dueFrom?: Instant;
  /** Exclusive. */
  readonly dueTo?: Instant;
}

const CLAUSES: Readonly<Record<keyof RunFilter, string>> = {
  id: 'id = ?',
  before: 'id < ?',
  planId: 'plan_id = ?',
  status: 'status = ?',
  notStatus: 'status <> ?',
  parentId: 'parent_id = ?',
  dueFrom: 'due_at >= ?',
  dueTo: 'due_at < ?',
};

/** Newest first. */
export async function listRuns(queries: Queries, filter: RunFilter, limit = -1): Promise<RunEntry[]> {
  const clauses = ['TRUE'];
  const params: SqlValue[] = [];
  for (const [key, clause] of Object.entries(CLAUSES)) {
    const value = filter[key as keyof RunFilter];
    if (value === undefined) continue;
    clauses.push(value === null ? clause.replace('= ?', 'IS NULL') : clause);
    if (value !== null) params.push(value);
  }
  // Few runs are ever under way, which the query planner cannot know.
  const index = filter.status === 'running' ? 'INDEXED BY runs_by_status' : '';
  const rows = await queries.all<RunRow>(
    `SELECT record, mother, updated_at FROM runs ${index} WHERE ${clauses.join(' AND ')} ORDER BY id DESC LIMIT ?`,
    [...params, limit],
  );
  return rows.map(entryOf);
}

export async function findRun(queries: Queries, id: number): Promise<RunEntry | undefined> {
  return (await listRuns(queries, { id }))[0];
}

/** It holds until the transaction ends. */
export async function nextRunId(queries: Queries): Promise<number> {
  const row = await queries.get<{ seq: number }>(`SELECT seq FROM sqlite_sequence WHERE name = 'runs'`);
  return (row?.seq ?? 0) + 1;
}

/** Adds a run, or replaces its record and its mother. */
export async function saveRun(queries: Queries, entry: RunEntry, sourceId: number | null): Promise<void> {
  const { record, mother, updatedAt } = entry;
  await queries.run(
    `INSERT INTO runs (id, record, mother, updated_at, source_id) VALUES (?1, ?2, ?3, ?4, ?5)
     ON CONFLICT DO UPDATE SET record = ?2, mother = ?3, updated_at = ?4, source_id = coalesce(?5, source_id)`,
    [record.id, JSON.stringify(record), mother && encodeOwner(mother), updatedAt, sourceId],
  );
}

/**
 * The earliest due time since the plan's last success, for a run that is about to be added. Each run
 * hands its own on, so the answer survives the pruning of the run that it came from.
 */
export async function firstDueAtOf(
  queries: Queries,
  planId: number,
  dueAt: Instant,
  now: Instant,
): Promise<Instant> {
  const row = await queries.get<{ first: number }>(
    `WITH covered (until) AS (
       SELECT coalesce(max(due_at), -1e16) FROM runs INDEXED BY runs_succeeded
       WHERE plan_id = ?1 AND status = 'succeeded' AND parent_id IS NULL AND due_at <= ?2)
     SELECT iif(record ->> 'firstDueAt' > until, record ->> 'firstDueAt', due_at) AS first
     FROM covered, runs WHERE plan_id = ?1 AND parent_id IS NULL AND due_at > until
       -- A slot that the plan's own calendar rules out was never due, and only hands on what it was given.
       AND (status <> 'skipped' OR record ->> 'reason' NOT IN ('weekend', 'holiday', 'window', 'blackout')
         OR record ->> 'firstDueAt' BETWEEN until + 1 AND due_at - 1)
     ORDER BY due_at LIMIT 1`,
    // A success that lies in the future is from a clock that has since been corrected.
    [planId, Math.max(dueAt, now)],
  );
  return Math.min(row?.first ?? dueAt, dueAt);
}
