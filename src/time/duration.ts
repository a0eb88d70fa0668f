import { DAY, type Duration, HOUR, MINUTE, SECOND } from './units.ts';

const UNITS: readonly (readonly [RegExp, Duration])[] = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

/** Sums of durations must stay well within what a `Date` can hold. */
const LONGEST = 1000 * 365 * DAY;

/** Reads `500ms`, `1h30m` or `2 days`. A bare number has no meaning, so it is no duration. */
export function parseDuration(text: string): Duration | undefined {
  const rest = text.trim().toLowerCase();
  const term = /(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)[\s,]*/y;
  let total = 0;
  do {
    const [, amount, word = ''] = term.exec(rest) ?? [];
    const unit = UNITS.find(([spelling]) => spelling.test(word));
    if (!unit) return undefined;
    total += Number(amount) * unit[1];
  } while (term.lastIndex < rest.length);
  return total <= LONGEST ? Math.round(total) : undefined;
}

/** For people: at most two units, such as `250ms`, `1.5s` or `1h30m`. */
export function formatDuration(duration: Duration): string {
  if (duration < 0) return `-${formatDuration(-duration)}`;
  if (Math.round(duration) < SECOND) return `${Math.round(duration)}ms`;
  const tenths = Math.round(duration / 100);
  if (tenths < 600) return `${tenths / 10}s`;
  const seconds = Math.round(duration / SECOND);
  if (seconds < 3600) return inTwoUnits(seconds, 60, 'm', 's');
  const minutes = Math.round(duration / MINUTE);
  if (minutes < 1440) return inTwoUnits(minutes, 60, 'h', 'm');
  return inTwoUnits(Math.round(duration / HOUR), 24, 'd', 'h');
}

function inTwoUnits(count: number, perLarge: number, large: string, small: string): string {
  const rest = count % perLarge;
  return `${Math.floor(count / perLarge)}${large}${rest === 0 ? '' : `${rest}${small}`}`;
}
