import { formatDuration } from '../duration.ts';
import { type Duration, type Instant } from '../units.ts';
import { instantsAt, type WallTime, wallTimeOf, type Zone } from '../zone.ts';

/** The times that a schedule's `cron`, `every` or `module` gives, before any calendar has its say. */
export interface Series {
  /** The first strictly after `after`, unless the series has ended. */
  readonly next: (after: Instant) => Instant | undefined;
  /** The same as the wall clock has it, for moving a time to another day. */
  readonly nextOnWall: (after: WallTime) => WallTime | undefined;
  readonly words: string;
}

export function earliest(times: readonly (number | undefined)[]): number | undefined {
  const first = Math.min(...times.map((time) => time ?? Infinity));
  return first === Infinity ? undefined : first;
}

export function seriesOf(next: Series['next'], zone: Zone, words: string): Series {
  function nextOnWall(after: WallTime): WallTime | undefined {
    let instant = next(instantsAt(after, zone)[0]);
    while (instant !== undefined && wallTimeOf(instant, zone) <= after) instant = next(instant);
    return instant === undefined ? undefined : wallTimeOf(instant, zone);
  }
  return { next, nextOnWall, words };
}

/** Counted from the Unix epoch, so that a restart does not move the slots. */
export function every(period: Duration, zone: Zone): Series {
  return seriesOf(
    (after) => (Math.floor(after / period) + 1) * period,
    zone,
    `every ${formatDuration(period)}`,
  );
}

export function unionOf(parts: readonly Series[]): Series {
  return {
    next: (after) => earliest(parts.map((part) => part.next(after))),
    nextOnWall: (after) => earliest(parts.map((part) => part.nextOnWall(after))),
    words: parts.map((part) => part.words).join(', and '),
  };
}
