// Alerts and daily reports, from when they are raised until some days after they were sent.
import { randomUUID } from 'node:crypto';
import type { Queries } from '../sqlite.ts';
import type { Instant } from '../time/units.ts';

export interface Posting {
  readonly planId: number;
  readonly receiver: string;
  /** Messages of one thread are about one thing, so a later one can speak for an earlier. */
  readonly thread: string;
  /** The same for two messages of which one repeats the other. */
  readonly gist: string;
  /** JSON. */
  readonly content: string;
}

export interface Parcel extends Posting {
  readonly id: number;
  /** Stays the same over its tries, so that a receiver can tell a duplicate. */
  readonly uuid: string;
  /** How many alerts it stands for, and when the first of them was raised. */
  readonly count: number;
  readonly since: Instant;
  /** It is held back until then. */
  readonly dueAt: Instant;
  /** `null` once it has been sent or given up. */
  readonly nextAt: Instant | null;
  readonly tries: number;
  readonly sentAt: Instant | null;
  /** What went wrong with its latest try. */
  readonly trouble: string | null;
}

const PARCEL = `id, uuid, plan_id AS planId, receiver, thread, gist, content, count, since,
  due_at AS dueAt, next_at AS nextAt, tries, sent_at AS sentAt, trouble`;

export async function addParcel(
  queries: Queries,
  posting: Posting,
  now: Instant,
  dueAt: Instant,
): Promise<void> {
  const { planId, receiver, thread, gist, content } = posting;
  await queries.run(
    `INSERT INTO outbox (uuid, plan_id, receiver, thread, gist, content, since, due_at, next_at)
     VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?8)`,
    [randomUUID(), planId, receiver, thread, gist, content, now, dueAt],
  );
}

/** The parcel says what the posting does from now on, and counts one more. */
export async function foldInto(
  queries: Queries,
  id: number,
  posting: Posting,
  dueAt: Instant,
): Promise<void> {
  await queries.run(
    'UPDATE outbox SET gist = ?2, content = ?3, count = count + 1, due_at = ?4, next_at = ?4 WHERE id = ?1',
    [id, posting.gist, posting.content, dueAt],
  );
}

/** Newest first. */
export function latestOfThread(queries: Queries, posting: Posting, limit: number): Promise<Parcel[]> {
  return queries.all<Parcel>(
    `SELECT ${PARCEL} FROM outbox WHERE plan_id = ? AND receiver = ? AND thread = ? ORDER BY id DESC LIMIT ?`,
    [posting.planId, posting.receiver, posting.thread, limit],
  );
}

/** In the order in which they are to be sent. */
export function pendingParcels(queries: Queries, planId: number): Promise<Parcel[]> {
  return queries.all<Parcel>(
    `SELECT ${PARCEL} FROM outbox INDEXED BY outbox_pending
     WHERE plan_id = ? AND next_at IS NOT NULL ORDER BY due_at, id`,
    [planId],
  );
}

/** Newest first, of the given plans. */
export function listParcels(queries: Queries, planIds: readonly number[], limit: number): Promise<Parcel[]> {
  return queries.all<Parcel>(
    `SELECT ${PARCEL} FROM outbox WHERE plan_id IN (SELECT value FROM json_each(?1))
     ORDER BY id DESC LIMIT ?2`,
    [JSON.stringify(planIds), limit],
  );
}

/** Those that were tried in vain and still are, and those given up that were due in the period. Oldest first. */
export function undeliveredParcels(queries: Queries, from: Instant, to: Instant): Promise<Parcel[]> {
  return queries.all<Parcel>(
    `SELECT ${PARCEL} FROM outbox WHERE sent_at IS NULL AND trouble IS NOT NULL
       AND due_at < ?2 AND (next_at IS NOT NULL OR due_at >= ?1) ORDER BY id`,
    [from, to],
  );
}

/** Ends the back-off that an earlier mother began. */
export async function hastenParcels(queries: Queries, planId: number, now: Instant): Promise<void> {
  await queries.run(
    'UPDATE outbox INDEXED BY outbox_pending SET next_at = ?2 WHERE plan_id = ?1 AND next_at > ?2 AND tries > 0',
    [planId, now],
  );
}

/** Counts a try before it is made, which also closes the parcel to folding. Nothing if it is not due after all. */
export function takeParcel(
  queries: Queries,
  id: number,
  now: Instant,
  until: Instant,
): Promise<Parcel | undefined> {
  return queries.get<Parcel>(
    `UPDATE outbox SET tries = tries + 1, next_at = ?3 WHERE id = ?1 AND next_at <= ?2 RETURNING ${PARCEL}`,
    [id, now, until],
  );
}

export async function settleParcel(
  queries: Queries,
  id: number,
  { nextAt, sentAt, trouble }: Pick<Parcel, 'nextAt' | 'sentAt' | 'trouble'>,
): Promise<void> {
  await queries.run(
    'UPDATE outbox SET next_at = ?, sent_at = ?, trouble = ? WHERE id = ? AND sent_at IS NULL',
    [nextAt, sentAt, trouble, id],
  );
}

export async function pruneParcels(queries: Queries, planId: number, before: Instant): Promise<void> {
  await queries.run('DELETE FROM outbox WHERE plan_id = ? AND next_at IS NULL AND due_at < ?', [
    planId,
    before,
  ]);
}
