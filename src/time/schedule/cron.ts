// Croner reads patterns and searches the calendar, on a wall clock that never changes. What a change of
// the clocks does is decided here, because croner's rule for which patterns are fixed is not Debian's.
import { Cron } from 'croner';
import { DAY, type Instant } from '../units.ts';
import { changeBetween, instantsAt, offsetAt, type WallTime, wallTimeOf, type Zone } from '../zone.ts';
import type { Series } from './series.ts';

type WallSearch = Series['nextOnWall'];

const NICKNAMES = ['@hourly', '@daily', '@midnight', '@weekly', '@monthly', '@yearly', '@annually'];
const FIELD_NAMES = ['second', 'minute', 'hour', 'day of the month', 'month', 'day of the week'];
const FIELD_RANGES = [
  '0-59',
  '0-59',
  '0-23',
  '1-31, L, LW or 15W',
  '1-12 or jan-dec',
  '0-7, sun-sat, 5L or 5#3',
];

/** Each holds 80 kB, which a mother of a thousand plans would feel, and takes little time to make again. */
const compiled = new Map<string, Cron>();
const MOST_COMPILED = 64;

function compile(fields: readonly string[]): Cron {
  const pattern = fields.join(' ');
  let cron = compiled.get(pattern);
  if (!cron) {
    // Debian: either day field may match, unless one of them begins with a star, as `*/2` does.
    const domAndDow = [fields[3], fields[5]].some((field) => /^[*?]/.test(field ?? ''));
    cron = new Cron(pattern, { utcOffset: 0, sloppyRanges: true, domAndDow });
    if (compiled.size === MOST_COMPILED) compiled.clear();
    compiled.set(pattern, cron);
  }
  return cron;
}

export function parseCron(pattern: string, zone: Zone): Series | { problem: string } {
  const typed = pattern.toLowerCase().match(/\S+/g) ?? [];
  const fields = typed.length === 5 ? ['0', ...typed] : typed;
  const problem = problemWith(fields);
  if (problem) return { problem: `${JSON.stringify(pattern)} ${problem}` };

  const nextOnWall: WallSearch = (after) => compile(fields).nextRun(new Date(after))?.getTime();
  if (nextOnWall(0) === undefined) return { problem: `"${pattern}" never fires: no month has such a day` };
  const followsRealTime =
    fields[0] === '@hourly' || [fields[1], fields[2]].some((field) => /^[*?]/.test(field ?? ''));
  const next = followsRealTime ? nextInRealTime : nextFixed;
  const words = (compile(fields).describe() ?? pattern)
    .replace(/^(At e|E)very/, 'every')
    .replace(/^At/, 'at');
  return { next: (after) => next(nextOnWall, after, zone), nextOnWall, words: words.replace(/\.$/, '') };
}

function problemWith(fields: readonly string[]): string | undefined {
  const [first = ''] = fields;
  if (first === '@reboot')
    return 'is not a time; to run a plan at boot, install it as a service with no schedule';
  if (first.startsWith('@')) {
    return fields.length === 1 && NICKNAMES.includes(first)
      ? undefined
      : `is not one of ${NICKNAMES.join(', ')}`;
  }
  if (fields.length !== 6) {
    return 'needs five fields (minute, hour, day of the month, month, day of the week), or six with seconds first';
  }
  if (isValid(fields)) return undefined;
  const bad = fields.findIndex((field, index) => !isValid(Array<string>(6).fill('*').with(index, field)));
  return `has a bad ${FIELD_NAMES[bad]}, "${fields[bad]}"; that field takes ${FIELD_RANGES[bad]}, in lists, rising ranges and steps`;
}

function isValid(fields: readonly string[]): boolean {
  // Croner would take anything with a colon for a timestamp, and passes over an empty element of a list.
  if (fields.some((field) => /:|^,|,,|,$/.test(field))) return false;
  try {
    compile(fields);
    return true;
  } catch {
    return false;
  }
}

/** Once for each time on the wall: as the gap ends if it is skipped, and the first time if it is repeated. */
function nextFixed(search: WallSearch, after: Instant, zone: Zone): Instant | undefined {
  for (let wall = search(wallTimeOf(after, zone)); wall !== undefined; wall = search(wall)) {
    const [instant] = instantsAt(wall, zone);
    if (instant > after) return instant;
  }
  return undefined;
}

/** Whenever the clocks show a matching time: never in a skipped hour, and again in a repeated one. */
function nextInRealTime(search: WallSearch, after: Instant, zone: Zone): Instant | undefined {
  for (let from = after + 1; ;) {
    const offset = offsetAt(from, zone);
    const wall: WallTime | undefined = search(from - 1 + offset);
    if (wall === undefined) return undefined;
    // The answer stands if the clocks do not change first. Near either end is where a change would matter.
    const instant = wall - offset;
    const changed = [Math.min(from + DAY, instant), instant].find((at) => offsetAt(at, zone) !== offset);
    if (changed === undefined) return instant;
    from = changeBetween(from, changed, zone);
  }
}
