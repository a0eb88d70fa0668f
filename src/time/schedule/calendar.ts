import { DAY, type Instant } from '../units.ts';
import { instantsAt, startOfDay, type WallTime, wallTimeOf, type Zone } from '../zone.ts';
import { earliest, type Series } from './series.ts';

/** In the order of `Date#getDay`. */
export const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const;
export type Weekday = (typeof WEEKDAYS)[number];

/** A day is the wall time of its midnight. */
export interface Holidays {
  has(day: WallTime): boolean;
  /** Whether any is listed on this day or later. */
  reaches(day: WallTime): boolean;
}

export interface Calendar {
  readonly weekend: readonly Weekday[];
  readonly holidays: readonly Holidays[];
  readonly shift: 'skip' | 'next' | 'previous';
}

/** A slot with no workday this near is dropped, so that a calendar with none at all cannot hang a search. */
const FARTHEST_SHIFT = 366;

export function holidaysOn(days: readonly WallTime[]): Holidays {
  const set = new Set(days);
  const last = days.reduce((a, b) => Math.max(a, b), -Infinity);
  return { has: (day) => set.has(day), reaches: (day) => day <= last };
}

/** Why this is no workday, if it is none. */
export function dayOff(calendar: Calendar, day: WallTime): 'weekend' | 'holiday' | undefined {
  const weekday = WEEKDAYS[new Date(day).getUTCDay()];
  if (calendar.weekend.some((name) => name === weekday)) return 'weekend';
  return calendar.holidays.some((holidays) => holidays.has(day)) ? 'holiday' : undefined;
}

function nearestWorkday(calendar: Calendar, from: WallTime, step: number): WallTime | undefined {
  for (let days = 0; days <= FARTHEST_SHIFT; days++) {
    if (!dayOff(calendar, from + days * step)) return from + days * step;
  }
  return undefined;
}

/** The series with each time on a day off moved to the same time of day on a workday. Equal times merge. */
export function shifted(series: Series, calendar: Calendar, zone: Zone): Series['next'] {
  const step = calendar.shift === 'previous' ? -DAY : DAY;

  /** The first slot after `after` on the workday `day`, its own or moved there. */
  function firstOn(day: WallTime, after: Instant): Instant | undefined {
    const from = Math.max(after, instantsAt(day, zone)[0] - 1);
    const own = series.next(from);
    const times = [own !== undefined && wallTimeOf(own, zone) < day + DAY ? own : undefined];
    const sinceMidnight = Math.max(-1, wallTimeOf(after, zone) - day);
    for (let n = 1; n <= FARTHEST_SHIFT && dayOff(calendar, day - n * step); n++) {
      const source = day - n * step;
      let wall = series.nextOnWall(source + sinceMidnight);
      for (; wall !== undefined && wall < source + DAY; wall = series.nextOnWall(wall)) {
        const [moved] = instantsAt(wall - source + day, zone);
        if (moved <= after) continue;
        times.push(moved);
        break;
      }
    }
    return earliest(times);
  }

  return (after) => {
    const today = startOfDay(wallTimeOf(after, zone));
    // Days off just past may have sent their slots ahead.
    let source = step > 0 ? (nearestWorkday(calendar, today - DAY, -DAY) ?? today - DAY) + DAY : today;
    for (;;) {
      const wall = series.nextOnWall(source - 1);
      const day = wall === undefined ? undefined : nearestWorkday(calendar, startOfDay(wall), step);
      if (wall === undefined || day === undefined) return undefined;
      const slot = day >= today ? firstOn(day, after) : undefined;
      if (slot !== undefined) return slot;
      source = Math.max(day, startOfDay(wall)) + DAY;
    }
  };
}
