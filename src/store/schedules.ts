import type { RunRecord } from '../run/records.ts';
import type { Queries } from '../sqlite.ts';
import type { Range } from '../time/schedule/reckoning.ts';
import type { Instant } from '../time/units.ts';
import { decodeOwner, encodeOwner, type Owner } from './owner.ts';

/** A slot that waits for its turn. */
export interface OwedSlot {
  readonly dueAt: Instant;
  readonly origin: 'schedule' | 'missed';
}

/** How far a plan's schedule has got. */
export interface ScheduleRecord {
  /** Tells whether the times have been changed since. */
  readonly fingerprint: string;
  /** Every slot up to this one has been run, recorded as not run, or put among the owed. */
  readonly cursor: Instant;
  readonly owed: readonly OwedSlot[];
  // For other processes, which may be unable to work these out: the file may be broken just now.
  readonly words: string;
  readonly nextDueAt: Instant | null;
  readonly trouble: string | null;
}

export async function findSchedule(queries: Queries, planId: number): Promise<ScheduleRecord | undefined> {
  const row = await queries.get<{ record: string }>('SELECT record FROM schedules WHERE plan_id = ?', [
    planId,
  ]);
  return row && (JSON.parse(row.record) as ScheduleRecord);
}

export async function saveSchedule(
  queries: Queries,
  planId: number,
  record: ScheduleRecord,
  mother: Owner,
): Promise<void> {
  await queries.run('REPLACE INTO schedules VALUES (?, ?, ?)', [
    planId,
    JSON.stringify(record),
    encodeOwner(mother),
  ]);
}

/** The plan's mother, if she has it for its schedule and not for a single run. She may be gone. */
export async function schedulingMother(queries: Queries, planId: number): Promise<Owner | null> {
  const sql = 'SELECT mother FROM schedules JOIN plans USING (mother) WHERE plan_id = ?1 AND id = ?1';
  return decodeOwner((await queries.get<{ mother: string }>(sql, [planId]))?.mother ?? null);
}

/** If the plan gets a schedule again, it misses nothing from the time between. */
export async function forgetSchedule(queries: Queries, planId: number): Promise<void> {
  await queries.run('DELETE FROM schedules WHERE plan_id = ?', [planId]);
}

/** The ranges that reach `from` or beyond, in order. */
export function takenSlots(queries: Queries, planId: number, from: Instant): Promise<Range[]> {
  const sql = 'SELECT first, last FROM taken_slots WHERE plan_id = ? AND last >= ? ORDER BY last';
  return queries.all<Range>(sql, [planId, from]);
}

/** False if the slot was taken already. `next` gives the due time that follows another. */
export async function takeSlot(
  queries: Queries,
  planId: number,
  slot: Instant,
  next: (after: Instant) => Instant | undefined,
): Promise<boolean> {
  const nearest = 'SELECT first, last FROM taken_slots WHERE plan_id = ? AND last';
  const above = await queries.get<Range>(`${nearest} >= ? ORDER BY last LIMIT 1`, [planId, slot]);
  if (above && above.first <= slot) return false;
  const below = await queries.get<Range>(`${nearest} < ? ORDER BY last DESC LIMIT 1`, [planId, slot]);
  const first = below && next(below.last) === slot ? below.first : slot;
  await queries.run('DELETE FROM taken_slots WHERE plan_id = ? AND last BETWEEN ? AND ?', [
    planId,
    first,
    slot,
  ]);
  await queries.run('INSERT INTO taken_slots VALUES (?, ?, ?)', [planId, first, slot]);
  return true;
}

/** Removes a run that never began, as if its slot had not been reached. */
export async function returnSlot(queries: Queries, { id, planId, dueAt }: RunRecord): Promise<void> {
  const slot = [planId, dueAt];
  await queries.run('DELETE FROM runs WHERE id = ?', [id]);
  await queries.run(
    'REPLACE INTO taken_slots SELECT ?1, first, ?2 - 1 FROM taken_slots WHERE plan_id = ?1 AND first < ?2 AND last >= ?2',
    slot,
  );
  const holding = 'plan_id = ?1 AND ?2 BETWEEN first AND last';
  await queries.run(`DELETE FROM taken_slots WHERE ${holding} AND last = ?2`, slot);
  await queries.run(`UPDATE taken_slots SET first = ?2 + 1 WHERE ${holding}`, slot);
  await queries.run(
    `UPDATE schedules SET record = json_set(record,
       '$.cursor', min(record ->> 'cursor', ?2 - 1),
       '$.nextDueAt', min(coalesce(record ->> 'nextDueAt', ?2), ?2))
     WHERE plan_id = ?1`,
    slot,
  );
}

/** One with no end lasts to `Infinity`. */
export async function pausesOf(queries: Queries, planId: number): Promise<Range[]> {
  const sql = 'SELECT first, last FROM pauses WHERE plan_id = ? ORDER BY first';
  const rows = await queries.all<{ first: number; last: number | null }>(sql, [planId]);
  return rows.map(({ first, last }) => ({ first, last: last ?? Infinity }));
}

/** Ends the pause that is on, and says whether there was one. Those that are accounted for go. */
export async function endPause(queries: Queries, planId: number, now: Instant): Promise<boolean> {
  await queries.run(
    `DELETE FROM pauses WHERE plan_id = ?1 AND last < ?2
       AND last < coalesce((SELECT record ->> 'cursor' FROM schedules WHERE plan_id = ?1), ?2)`,
    [planId, now],
  );
  const sql = 'UPDATE pauses SET last = ?2 - 1 WHERE plan_id = ?1 AND coalesce(last, ?2) >= ?2';
  return (await queries.run(sql, [planId, now])).changes > 0;
}

export async function addPause(queries: Queries, planId: number, { first, last }: Range): Promise<void> {
  await queries.run('INSERT INTO pauses VALUES (?, ?, ?)', [planId, first, last === Infinity ? null : last]);
}
