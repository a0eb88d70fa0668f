import { DAY, type Duration, type Instant, isoOf, MINUTE, SECOND } from './units.ts';

/** An IANA name. `undefined` is the machine's zone, which is read without Intl: that is slow to load. */
export type Zone = string | undefined;

/** What a clock on the wall shows, counted as if it were UTC, so that every day has 24 hours. */
export type WallTime = number;

interface ZoneRules {
  readonly format: Intl.DateTimeFormat;
  /** The offset as each UTC day begins. Asking Intl is slow, and few days hold a change. */
  readonly byDay: Map<number, Duration>;
}

const rulesByZone = new Map<string, ZoneRules>();

function rulesOf(zone: string): ZoneRules {
  let rules = rulesByZone.get(zone);
  if (!rules) {
    const format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
    rulesByZone.set(zone, (rules = { format, byDay: new Map() }));
  }
  return rules;
}

function askIntl({ format }: ZoneRules, instant: Instant): Duration {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT(\D)(\d+):(\d+)(?::(\d+))?/.exec(format.format(instant)) ?? [];
  const size = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * SECOND;
  return sign === '+' || size === 0 ? size : -size;
}

function offsetOnDay(rules: ZoneRules, day: number): Duration {
  let offset = rules.byDay.get(day);
  if (offset === undefined) rules.byDay.set(day, (offset = askIntl(rules, day * DAY)));
  return offset;
}

/** How far the zone's clocks are ahead of UTC. */
export function offsetAt(instant: Instant, zone: Zone): Duration {
  if (zone === undefined) return 0 - new Date(instant).getTimezoneOffset() * MINUTE;
  if (zone === 'UTC') return 0;
  const rules = rulesOf(zone);
  const day = Math.floor(instant / DAY);
  const offset = offsetOnDay(rules, day);
  return offset === offsetOnDay(rules, day + 1) ? offset : askIntl(rules, instant);
}

export function isZone(name: string): boolean {
  try {
    offsetAt(0, name);
    return true;
  } catch {
    return false;
  }
}

export function wallTimeOf(instant: Instant, zone: Zone): WallTime {
  return instant + offsetAt(instant, zone);
}

export function startOfDay(wall: WallTime): WallTime {
  return Math.floor(wall / DAY) * DAY;
}

/** The first instant after `from` with another offset. There must be one by `to`. */
export function changeBetween(from: Instant, to: Instant, zone: Zone): Instant {
  const offset = offsetAt(from, zone);
  while (to - from > 1) {
    const middle = Math.floor((from + to) / 2);
    if (offsetAt(middle, zone) === offset) from = middle;
    else to = middle;
  }
  return to;
}

/** When the clocks show `wall`: twice in a repeated hour, and as the gap ends for a skipped one. */
export function instantsAt(wall: WallTime, zone: Zone): readonly [Instant, ...Instant[]] {
  const byOldOffset = wall - offsetAt(wall - DAY, zone);
  const byNewOffset = wall - offsetAt(wall + DAY, zone);
  if (byOldOffset === byNewOffset) return [byOldOffset];
  const [first, ...second] = [byOldOffset, byNewOffset].filter((at) => wallTimeOf(at, zone) === wall);
  return first === undefined ? [changeBetween(byNewOffset, byOldOffset, zone)] : [first, ...second];
}

/** `2027-03-12` */
export function dateIn(instant: Instant, zone: Zone): string {
  return isoOf(wallTimeOf(instant, zone)).slice(0, -14);
}

/** `2027-03-12 02:00:00`, with milliseconds only if there are any. */
export function formatLocal(instant: Instant, zone: Zone): string {
  return isoOf(wallTimeOf(instant, zone))
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');
}

export function formatToSecond(instant: Instant, zone: Zone): string {
  return formatLocal(Math.floor(instant / SECOND) * SECOND, zone);
}

/** `Fri 2027-03-12 02:00:00 +01:00`: the offset tells apart the two times of a repeated hour. */
export function formatDue(instant: Instant, zone: Zone): string {
  const offset = offsetAt(instant, zone);
  const weekday = new Date(instant + offset).toUTCString().slice(0, 3);
  return `${weekday} ${formatLocal(instant, zone)} ${offset < 0 ? '-' : '+'}${isoOf(Math.abs(offset)).slice(11, 16)}`;
}
