// Putting an alert in the outbox, where it may fold into another.
import type { Queries } from '../../sqlite.ts';
import { addParcel, foldInto, latestOfThread, type Posting } from '../../store/outbox.ts';
import { type Instant, MINUTE } from '../../time/units.ts';
import type { Raised } from './alert.ts';
import { type NotifyingPlan, receiversOf } from './receivers.ts';

const QUIET = 10 * MINUTE;

/** A plan that fails and recovers by turns never repeats itself, and must be quietened all the same. */
const MOST_IN_A_ROW = 5;

export async function raise(
  queries: Queries,
  plan: NotifyingPlan,
  planId: number,
  { alert, thread, gist }: Raised,
): Promise<void> {
  const content = JSON.stringify(alert);
  for (const { name, on } of receiversOf(plan)) {
    if (on.includes(alert.event))
      await post(queries, { planId, receiver: name, thread, gist, content }, Date.parse(alert.at));
  }
}

/**
 * News goes at once. Repeats wait for the quiet time to end, and then go as one. That one always
 * carries the latest of them, so the last word that a receiver has on a thread is the true one.
 */
export async function post(queries: Queries, posting: Posting, now: Instant): Promise<void> {
  const [last, ...older] = await latestOfThread(queries, posting, MOST_IN_A_ROW + 1);
  const isOpen =
    last?.tries === 0 && last.nextAt !== null && (last.dueAt > now || last.gist === posting.gist);
  const told = (last && !isOpen ? [last, ...older] : older).filter(
    ({ dueAt }) => dueAt <= now && dueAt > now - QUIET,
  );
  const [latest] = told;
  const isRepeat = latest && (latest.gist === posting.gist || told.length >= MOST_IN_A_ROW);
  const dueAt = isRepeat ? latest.dueAt + QUIET : now;
  if (isOpen) await foldInto(queries, last.id, posting, Math.min(last.dueAt, dueAt));
  else await addParcel(queries, posting, now, dueAt);
}
