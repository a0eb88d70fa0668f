// What became of the slots in a stretch of time that has passed, however long it is.
import type { Instant } from '../units.ts';
import type { Closure, Timetable } from './timetable.ts';

/** From `first` to `last`, both included. */
export interface Range {
  readonly first: Instant;
  readonly last: Instant;
}

export type SlotReason = Closure['reason'] | 'missed' | 'paused' | 'overlap';

/** Slots in a row that were not run, all for one reason. */
export interface Stretch extends Range {
  readonly reason: SlotReason;
  /** `Infinity` if there were too many to count. `last` is then only a time that none came after. */
  readonly count: number;
}

export interface Exemptions {
  readonly pauses: readonly Range[];
  /** Slots that have had their run. They lie ahead only after the clock was set back. */
  readonly taken: readonly Range[];
}

export const MOST_COUNTED = 1000;

/** More slots in a row than this are recorded as one. */
export const MOST_LISTED = 10;

export function rangeAt(ranges: readonly Range[], instant: Instant): Range | undefined {
  return ranges.find(({ first, last }) => first <= instant && instant <= last);
}

export function oneSlot(slot: Instant, reason: SlotReason): Stretch {
  return { first: slot, last: slot, reason, count: 1 };
}

/** The first of `next`'s times after `after` that lies in none of the ranges. */
export function nextOutside(
  ranges: readonly Range[],
  next: (after: Instant) => Instant | undefined,
  after: Instant,
): Instant | undefined {
  for (let time = next(after); time !== undefined;) {
    const range = rangeAt(ranges, time);
    if (!range) return time;
    time = range.last === Infinity ? undefined : next(range.last);
  }
  return undefined;
}

/** The latest `most` of the slots that were due in the period are owed a run. The rest are passed over. */
export function reckon(
  timetable: Timetable,
  period: Range,
  { pauses, taken }: Exemptions,
  most: number,
): { owed: Instant[]; passed: Stretch[] } {
  const untaken = without([period], taken);
  const open = without(untaken, pauses);
  const owed = open.reduceRight<Instant[]>(
    (later, { first, last }) => [...timetable.latest(most - later.length, first - 1, last), ...later],
    [],
  );
  const missed = without(
    open,
    owed.map((slot) => oneSlot(slot, 'missed')),
  );
  const passed = [
    ...missed.flatMap((range) => tally(timetable, range, 'missed')),
    ...without(untaken, open).flatMap((range) => tally(timetable, range, 'paused')),
  ];
  return { owed, passed: passed.sort((a, b) => a.first - b.first) };
}

function without(ranges: readonly Range[], holes: readonly Range[]): Range[] {
  const inOrder = holes.toSorted((a, b) => a.first - b.first);
  return ranges.flatMap(({ first, last }) => {
    const pieces: Range[] = [];
    for (const hole of inOrder) {
      pieces.push({ first, last: Math.min(last, hole.first - 1) });
      first = Math.max(first, hole.last + 1);
    }
    return [...pieces, { first, last }].filter((piece) => piece.first <= piece.last);
  });
}

function tally(timetable: Timetable, { first, last }: Range, reasonIfDue: SlotReason): Stretch[] {
  const slots: Stretch[] = [];
  for (let slot = timetable.nextSlot(first - 1); slot !== undefined && slot <= last;) {
    slots.push(oneSlot(slot, timetable.closureAt(slot)?.reason ?? reasonIfDue));
    slot = slots.length > MOST_COUNTED ? undefined : timetable.nextSlot(slot);
  }
  const head = slots.find(({ reason }) => reason === reasonIfDue) ?? slots[0];
  if (!head || slots.length <= MOST_COUNTED) return folded(slots);
  const due = timetable.next(first - 1) ?? Infinity;
  return [{ ...(due <= last ? oneSlot(due, reasonIfDue) : head), last, count: Infinity }];
}

/** Makes one stretch of the slots that share a reason, if there are too many of them to list. */
export function folded(slots: readonly Stretch[]): Stretch[] {
  return [...new Set(slots.map(({ reason }) => reason))].flatMap((reason) => {
    const alike = slots.filter((slot) => slot.reason === reason);
    const [head, tail] = [alike[0], alike.at(-1)];
    return head && tail && alike.length > MOST_LISTED
      ? [{ ...head, last: tail.last, count: alike.length }]
      : alike;
  });
}
