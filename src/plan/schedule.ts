import type { Moment } from '../time/moment.ts';
import type { Calendar } from '../time/schedule/calendar.ts';
import type { DailySpan } from '../time/schedule/span.ts';
import type { Duration } from '../time/units.ts';
import type { WallTime } from '../time/zone.ts';

export type Holiday = { readonly day: WallTime } | { readonly file: string };

/** `to` is the first moment outside. */
export type Blackout = DailySpan | { readonly kind: 'once'; readonly from: Moment; readonly to: Moment };

/** The `schedule` key as written. `timetableOf` reads the files that it names and turns it into due times. */
export interface Schedule {
  readonly times:
    | { readonly kind: 'cron'; readonly patterns: readonly string[] }
    | { readonly kind: 'every'; readonly period: Duration }
    | { readonly kind: 'module'; readonly file: string };
  readonly overlap: 'skip' | 'queue' | 'parallel' | 'replace';
  readonly missed: 'latest' | 'skip' | 'all';
  readonly maxMissed: number;
  readonly calendar: (Omit<Calendar, 'holidays'> & { readonly holidays: readonly Holiday[] }) | undefined;
  readonly window: (DailySpan & { readonly overrun: 'continue' | 'kill' }) | undefined;
  readonly blackouts: readonly Blackout[];
}
