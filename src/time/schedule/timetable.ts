import { DAY, type Instant } from '../units.ts';
import { instantsAt, startOfDay, wallTimeOf, type Zone } from '../zone.ts';
import { type Calendar, dayOff, shifted } from './calendar.ts';
import type { Series } from './series.ts';
import { type DailySpan, describeSpan, endOfSpan, type Span } from './span.ts';

export interface TimetableParts {
  readonly series: Series;
  readonly zone: Zone;
  readonly calendar: Calendar | undefined;
  readonly window: DailySpan | undefined;
  readonly blackouts: readonly Span[];
}

/** A stretch of time in which no slot is due. */
export interface Closure {
  readonly reason: 'weekend' | 'holiday' | 'blackout' | 'window';
  readonly until: Instant;
}

/** A search gives up after this many closures in a row, or this long: the schedule is then never due. */
const MOST_CLOSURES = 5000;
const HORIZON = 100 * 366 * DAY;

/** When a plan is due. A slot is a time of the series, shifted if need be; it is due unless a closure holds it. */
export class Timetable {
  readonly #parts: TimetableParts;
  /** The first slot strictly after an instant, due or not. */
  readonly nextSlot: Series['next'];

  constructor(parts: TimetableParts) {
    const { series, calendar, zone } = parts;
    this.#parts = parts;
    this.nextSlot = calendar && calendar.shift !== 'skip' ? shifted(series, calendar, zone) : series.next;
  }

  /** The first due time strictly after `after`. */
  next(after: Instant): Instant | undefined {
    let slot = this.nextSlot(after);
    for (let closures = 0; slot !== undefined; closures++) {
      const closure = this.closureAt(slot);
      if (!closure) return slot;
      if (closures === MOST_CLOSURES || slot > after + HORIZON) break;
      slot = this.nextSlot(closure.until - 1);
    }
    return undefined;
  }

  /** Due times strictly after `after`, up to and including `through`. */
  *between(after: Instant, through: Instant = Infinity): Generator<Instant, undefined> {
    for (let due = this.next(after); due !== undefined && due <= through; due = this.next(due)) yield due;
  }

  /** The last `count` of `between`, found without walking through years of others. */
  latest(count: number, after: Instant, through: Instant): Instant[] {
    for (let reach = 1000; ; reach *= 2) {
      const from = Math.max(after, through - reach);
      const found = [...this.between(from, through)];
      if (found.length >= count || from === after) return found.slice(Math.max(0, found.length - count));
    }
  }

  closureAt(instant: Instant): Closure | undefined {
    const { calendar, zone } = this.#parts;
    const day = startOfDay(wallTimeOf(instant, zone));
    const reason = calendar && dayOff(calendar, day);
    if (!reason) return this.holdAt(instant);
    return {
      reason,
      until: instantsAt(day + DAY, zone).find((midnight) => midnight > instant) ?? instant + 1,
    };
  }

  /** What keeps even a late run from beginning now. Friday's may well be made up on Saturday. */
  holdAt(instant: Instant): Closure | undefined {
    const { window, blackouts, zone } = this.#parts;
    for (const blackout of blackouts) {
      const until = endOfSpan(blackout, instant, zone);
      if (until !== undefined) return { reason: 'blackout', until };
    }
    const until = window && endOfSpan({ kind: 'daily', from: window.to, to: window.from }, instant, zone);
    return until === undefined ? undefined : { reason: 'window', until };
  }

  /** When the window that is open at this instant closes. */
  windowEnd(instant: Instant): Instant | undefined {
    const { window, zone } = this.#parts;
    return window && endOfSpan(window, instant, zone);
  }

  /** Whether there is a list of holidays, and it has none left by this instant. */
  outlastsHolidays(instant: Instant): boolean {
    const { calendar, zone } = this.#parts;
    const day = startOfDay(wallTimeOf(instant, zone));
    return (
      calendar !== undefined &&
      calendar.holidays.length > 0 &&
      !calendar.holidays.some((list) => list.reaches(day))
    );
  }

  get words(): string {
    const { series, calendar, window, blackouts, zone } = this.#parts;
    return [
      `${series.words} (${zone ?? 'local time'})`,
      ...(calendar ? [describeCalendar(calendar)] : []),
      ...(window ? [`only ${describeSpan(window, zone)}`] : []),
      ...blackouts.map((blackout) => `not ${describeSpan(blackout, zone)}`),
    ].join('; ');
  }
}

function describeCalendar({ weekend, holidays, shift }: Calendar): string {
  const daysOff = [
    ...weekend.map((day) => day.charAt(0).toUpperCase() + day.slice(1)),
    ...(holidays.length > 0 ? ['holidays'] : []),
  ];
  const days = daysOff.join(', ').replace(/, (?!.*,)/, ' or ');
  return shift === 'skip' ? `not on ${days}` : `moved from ${days} to the ${shift} workday`;
}
