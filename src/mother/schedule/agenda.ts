// The rules of a schedule: what becomes of each slot. It reads no clock and no store.
import type { Schedule } from '../../plan/schedule.ts';
import type { OwedSlot, ScheduleRecord } from '../../store/schedules.ts';
import {
  type Exemptions,
  folded,
  nextOutside,
  oneSlot,
  rangeAt,
  reckon,
} from '../../time/schedule/reckoning.ts';
import type { SlotReason, Stretch } from '../../time/schedule/reckoning.ts';
import type { Timetable } from '../../time/schedule/timetable.ts';
import { type Duration, type Instant, MINUTE } from '../../time/units.ts';

/** A run is set up this long before its slot, so that its first jobs wait at the gate by then. */
const HEAD_START: Duration = 500;

/** A slot that is noticed later than this was missed, and so was one that is nearer to the next. */
const LATEST_ON_TIME: Duration = MINUTE;

/** What is going on as a slot comes. `catchingUp`: only runs of missed or backfilled slots. */
export type Activity = 'idle' | 'catchingUp' | 'busy';

/** One look at a schedule, from where the last one left off. */
export class Agenda {
  cursor: Instant;
  owed: OwedSlot[];
  /** Slots found not to run, and yet to be recorded. */
  readonly passed: Stretch[] = [];

  readonly #schedule: Schedule;
  readonly #timetable: Timetable;
  readonly #exemptions: Exemptions;
  readonly #now: Instant;

  constructor(
    { schedule, timetable }: { schedule: Schedule; timetable: Timetable },
    { cursor, owed }: Pick<ScheduleRecord, 'cursor' | 'owed'>,
    exemptions: Exemptions,
    now: Instant,
  ) {
    this.#schedule = schedule;
    this.#timetable = timetable;
    this.#exemptions = exemptions;
    this.#now = now;
    // After the clock is set back, the schedule goes on from the new time, around the slots that were taken.
    this.cursor = cursor > now + HEAD_START ? now : cursor;
    this.owed = owed.filter(({ dueAt }) => dueAt <= now + HEAD_START);
  }

  /** The first slot that is not accounted for, due or not. */
  get nextSlot(): Instant | undefined {
    return nextOutside(this.#exemptions.taken, this.#timetable.nextSlot, this.cursor);
  }

  get nextDueAt(): Instant | undefined {
    const { taken, pauses } = this.#exemptions;
    return nextOutside([...taken, ...pauses], (after) => this.#timetable.next(after), this.cursor);
  }

  /** Accounts for the slots up to now. Gives the one that has just come, if it is due and was awaited. */
  catchUp(wasAwake: boolean): Instant | undefined {
    const slot = this.nextSlot;
    if (slot === undefined || slot > this.#now) return undefined;
    const gap = (this.#timetable.nextSlot(slot) ?? Infinity) - slot;
    if (!wasAwake || this.#now - slot > Math.min(LATEST_ON_TIME, gap / 2)) {
      this.#applyMissed();
      return undefined;
    }
    this.cursor = slot;
    const reason = this.#reasonAgainst(slot);
    if (reason) this.passed.push(oneSlot(slot, reason));
    return reason ? undefined : slot;
  }

  #applyMissed(): void {
    const { missed, maxMissed } = this.#schedule;
    const most = { skip: 0, latest: 1, all: maxMissed }[missed];
    const period = { first: this.cursor + 1, last: this.#now };
    const { owed, passed } = reckon(this.#timetable, period, this.#exemptions, most);
    this.cursor = this.#now;
    this.owed.push(...owed.map((dueAt): OwedSlot => ({ dueAt, origin: 'missed' })));
    // Slots that were waiting already have been missed along with these.
    const isAnyMissed = owed.length > 0 || passed.some(({ reason }) => reason === 'missed');
    const surplus = isAnyMissed ? this.owed.splice(0, Math.max(0, this.owed.length - most)) : [];
    this.passed.push(...folded(surplus.map(({ dueAt }) => oneSlot(dueAt, 'missed'))), ...passed);
  }

  /** Applies `overlap` to a slot that has come: it is owed, or passed over. True if it replaces what runs. */
  admit(dueAt: Instant, activity: Activity): boolean {
    const { overlap, maxMissed } = this.#schedule;
    const waiting = this.owed.filter(({ origin }) => origin === 'schedule');
    if (overlap === 'replace') {
      this.passed.push(...waiting.map((slot) => oneSlot(slot.dueAt, 'overlap')));
      this.owed = this.owed.filter((slot) => !waiting.includes(slot));
    }
    // Making up for last night must not cost tonight's run, so one slot may wait for that to end.
    const room =
      overlap === 'queue' ? maxMissed : overlap === 'skip' ? Number(activity !== 'busy') : Infinity;
    if (waiting.length < room) this.owed.push({ dueAt, origin: 'schedule' });
    else this.passed.push(oneSlot(dueAt, 'overlap'));
    return overlap === 'replace' && activity === 'busy';
  }

  /** Makes the next slot owed already, if it is near and due. */
  anticipate(): void {
    const slot = this.nextSlot;
    if (slot === undefined || slot - HEAD_START > this.#now || this.#reasonAgainst(slot)) return;
    this.cursor = slot;
    this.owed.push({ dueAt: slot, origin: 'schedule' });
  }

  /** The owed slots that no pause, window or blackout keeps from beginning. */
  get ready(): OwedSlot[] {
    return this.#heldUntil() === undefined ? this.owed : this.owed.filter(({ dueAt }) => dueAt > this.#now);
  }

  /** When the mere passing of time next changes anything. */
  get nextLook(): Instant {
    const slot = this.nextSlot ?? Infinity;
    const release = (this.owed.length > 0 ? this.#heldUntil() : undefined) ?? Infinity;
    return Math.min(release, slot - HEAD_START > this.#now ? slot - HEAD_START : slot);
  }

  #heldUntil(): Instant | undefined {
    const pause = rangeAt(this.#exemptions.pauses, this.#now);
    return pause ? pause.last + 1 : this.#timetable.holdAt(this.#now)?.until;
  }

  #reasonAgainst(slot: Instant): SlotReason | undefined {
    return this.#timetable.closureAt(slot)?.reason ?? (rangeAt(this.#exemptions.pauses, slot) && 'paused');
  }
}
