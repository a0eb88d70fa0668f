import type { Json } from '../json.ts';
import { type Attempt, type Ended, hasEnded, type JobRecord } from '../run/records.ts';
import type { Queries } from '../sqlite.ts';

/** A job as the inbox takes it: its record, then its result and its attempt, which are stored apart. */
export function partsOf(runId: number, { attempt, state, ...rest }: JobRecord): unknown[] {
  const result = hasEnded(state) ? state.result : null;
  return [runId, rest.name, { ...rest, state: { ...state, result: undefined } }, result, attempt];
}

interface Row {
  record: string;
  result: string | null;
  attempt: string | null;
}

function jobOf(row: Row): JobRecord {
  const record = JSON.parse(row.record) as JobRecord;
  const result = JSON.parse(row.result ?? 'null') as Json;
  return {
    ...record,
    state: hasEnded(record.state) ? { ...record.state, result } : record.state,
    attempt: JSON.parse(row.attempt ?? 'null') as Attempt | null,
  };
}

export interface JobFilter {
  readonly name?: string;
  /** Results can be large; without them each reads as null. */
  readonly withResults?: boolean;
}

/** In plan order, each job before its items. */
export async function jobsOf(queries: Queries, runId: number, filter: JobFilter = {}): Promise<JobRecord[]> {
  const { name, withResults = true } = filter;
  const rows = await queries.all<Row>(
    `SELECT jobs.record, ${withResults ? 'result' : 'NULL AS result'}, attempts.record AS attempt
     FROM jobs LEFT JOIN attempts
       ON attempts.run_id = jobs.run_id AND job = name AND number = jobs.record ->> 'attempts'
     WHERE jobs.run_id = ? ${name === undefined ? '' : 'AND name = ?'}`,
    name === undefined ? [runId] : [runId, name],
  );
  return rows
    .map(jobOf)
    .sort((a, b) => a.position - b.position || (a.item?.index ?? -1) - (b.item?.index ?? -1));
}

/** Oldest first. An attempt that was taken back at the gate does not count. */
export async function attemptsOf(queries: Queries, runId: number, job: JobRecord): Promise<Attempt[]> {
  const rows = await queries.all<{ record: string }>(
    'SELECT record FROM attempts WHERE run_id = ? AND job = ? AND number <= ? ORDER BY number',
    [runId, job.name, job.attempts],
  );
  return rows.map(({ record }) => JSON.parse(record) as Attempt);
}

/** For a run that no mother has. The job keeps its result. */
export async function rewriteEnding(
  queries: Queries,
  runId: number,
  name: string,
  state: Ended,
): Promise<void> {
  await queries.run(
    `UPDATE jobs SET record = json_set(record, '$.state', json(?)) WHERE run_id = ? AND name = ?`,
    [JSON.stringify({ ...state, result: undefined }), runId, name],
  );
}

/** Their attempts stay, as their logs do. */
export async function removeJobs(queries: Queries, runId: number): Promise<void> {
  await queries.run('DELETE FROM jobs WHERE run_id = ?', [runId]);
}

/** The job's result in the plan's latest run in which it succeeded. */
export async function latestResult(queries: Queries, planId: number, job: string): Promise<Json | undefined> {
  const row = await queries.get<{ result: string }>(
    `SELECT result FROM runs CROSS JOIN jobs ON run_id = id AND name = ?
     WHERE plan_id = ? AND jobs.record ->> '$.state.status' = 'succeeded' ORDER BY id DESC LIMIT 1`,
    [job, planId],
  );
  return row && (JSON.parse(row.result) as Json);
}
