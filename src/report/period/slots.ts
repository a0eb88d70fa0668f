// The slots of a period that had no run. The store is believed as far as a mother has kept it, since the
// schedule may have changed meanwhile; the plan's file is asked only about the time after that.
import { existsSync } from 'node:fs';
import { Failure } from '../../failure.ts';
import { isAlive } from '../../launch/process/identity.ts';
import { rereadPlan } from '../../plan/parse.ts';
import { draftTimetable } from '../../plan/timetable.ts';
import type { RunRecord } from '../../run/records.ts';
import type { Queries } from '../../sqlite.ts';
import { missedSlots, type Period } from '../../store/period.ts';
import type { KnownPlan } from '../../store/plans.ts';
import { findSchedule, pausesOf, type ScheduleRecord, schedulingMother } from '../../store/schedules.ts';
import { MOST_COUNTED, type Range, rangeAt } from '../../time/schedule/reckoning.ts';
import type { Timetable } from '../../time/schedule/timetable.ts';
import type { Instant } from '../../time/units.ts';

/** A day of slots a second apart is still counted to its end. */
const MOST_SLOTS = 100_000;

export interface Slots {
  readonly schedule: ScheduleRecord | undefined;
  readonly missed: number;
  /** Those that wait their turn with a live mother. */
  readonly waiting: number;
  /** The plan is meant to be running, and has no mother. */
  readonly isDeserted: boolean;
}

export async function slotsOf(
  queries: Queries,
  plan: KnownPlan,
  period: Period,
  now: Instant,
): Promise<Slots> {
  const range = { first: period.from, last: Math.min(period.to - 1, now) };
  const stored = await findSchedule(queries, plan.id);
  const timetable = stored ? await timetableOf(plan, now) : 'none';
  let missed = 0;
  for (const record of await missedSlots(queries, plan.id, period))
    missed += sizeOf(record, range, timetable);

  const mother = await schedulingMother(queries, plan.id);
  const isKept = mother !== null && isAlive(mother);
  if (!stored || (!isKept && timetable === 'none'))
    return { schedule: undefined, missed, waiting: 0, isDeserted: false };
  const owed = stored.owed.filter(({ dueAt }) => rangeAt([range], dueAt)).length;
  if (isKept) return { schedule: stored, missed, waiting: owed, isDeserted: false };

  const pauses = await pausesOf(queries, plan.id);
  const unseen =
    typeof timetable === 'string'
      ? Number(stored.nextDueAt !== null && rangeAt([range], stored.nextDueAt) !== undefined)
      : count(timetable, { ...range, first: Math.max(range.first, stored.cursor + 1) }, pauses);
  const isDeserted = stored.nextDueAt !== null && !rangeAt(pauses, now);
  return { schedule: stored, missed: missed + owed + unseen, waiting: 0, isDeserted };
}

/** `unknown`: the file is broken, or the times come from a module, which a report does not run. */
type Times = Timetable | 'none' | 'unknown';

async function timetableOf(known: KnownPlan, now: Instant): Promise<Times> {
  if (!existsSync(known.path)) return 'none';
  const plan = rereadPlan(known);
  if (plan instanceof Failure) return 'unknown';
  if (!plan.schedule) return 'none';
  try {
    return (await draftTimetable(plan, plan.schedule, { now, params: {} }, [])) ?? 'unknown';
  } catch (error) {
    if (error instanceof Failure) return 'unknown';
    throw error;
  }
}

/** How many of the slots that a record stands for lie in the range. */
function sizeOf({ dueAt, stretch }: RunRecord, range: Range, times: Times): number {
  if (!stretch) return 1;
  const part = { first: Math.max(dueAt, range.first), last: Math.min(stretch.last, range.last) };
  const share = Math.max(0, part.last - part.first + 1) / (stretch.last - dueAt + 1);
  if (share === 1 && stretch.count !== null) return stretch.count;
  return typeof times === 'string'
    ? Math.ceil(share * (stretch.count ?? MOST_COUNTED))
    : count(times, part, []);
}

function count(timetable: Timetable, { first, last }: Range, pauses: readonly Range[]): number {
  let seen = 0;
  let due = 0;
  for (const slot of timetable.between(first - 1, last)) {
    if (!rangeAt(pauses, slot)) due += 1;
    if (++seen === MOST_SLOTS) break;
  }
  return due;
}
