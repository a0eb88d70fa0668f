import { Failure } from '../failure.ts';
import { parseDuration } from './duration.ts';
import { DAY, type Duration, HOUR, type Instant, MINUTE, SECOND } from './units.ts';
import { instantsAt, startOfDay, type WallTime, wallTimeOf, type Zone } from './zone.ts';

export interface TimeOfDay {
  readonly kind: 'timeOfDay';
  readonly sinceMidnight: Duration;
}

/** A time as people write it. Only an `instant` means something without a zone and a "now". */
export type Moment =
  | { readonly kind: 'instant'; readonly instant: Instant }
  | { readonly kind: 'local'; readonly wall: WallTime }
  | { readonly kind: 'date'; readonly wall: WallTime }
  | TimeOfDay
  | { readonly kind: 'offset'; readonly after: Duration };

/** Completes a sentence that begins with the text in quotes. */
interface Problem {
  readonly problem: string;
}

const DATE = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?:(?:t|,?\s+)(.+))?$/;
const YEAR_LAST = /^\d\d?([-/.])\d\d?\1\d\d(\d\d)?\b/;
const TIME = /^(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?\s*(?:([ap])\.?m\.?)?$/;
const UTC_OFFSET = /(?:z|utc|gmt|(?:utc|gmt)?([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)$/;
const NO_TIME = 'is not a time; write 02:00, 2027-03-12 02:00, 2027-03-12T02:00:00+01:00 or +30s';

export function parseMoment(text: string): Moment | Problem {
  const moment = read(text.trim().toLowerCase());
  return 'problem' in moment ? { problem: `${JSON.stringify(text)} ${moment.problem}` } : moment;
}

function read(text: string): Moment | Problem {
  if (text.startsWith('+')) {
    const after = parseDuration(text.slice(1));
    if (after === undefined) return { problem: 'needs a duration with a unit after the +, such as +30s' };
    return { kind: 'offset', after };
  }
  if (YEAR_LAST.test(text)) {
    return { problem: 'is ambiguous: day and month come in either order; write the date as YYYY-MM-DD' };
  }
  const [, year, , month, day, rest] = DATE.exec(text) ?? [];
  if (year === undefined) return readTimeOfDay(text);

  const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
  if (date.getUTCFullYear() !== Number(year) || date.getUTCMonth() !== Number(month) - 1) {
    return { problem: 'names a day that is not in the calendar' };
  }
  return rest === undefined ? { kind: 'date', wall: date.getTime() } : readTimeOn(date.getTime(), rest);
}

function readTimeOn(date: WallTime, text: string): Moment | Problem {
  const offset = UTC_OFFSET.exec(text);
  const time = readTimeOfDay(text.slice(0, offset?.index).trim());
  if ('problem' in time) return time;
  const wall = date + time.sinceMidnight;
  if (!offset) return { kind: 'local', wall };
  const [, sign, hours = 0, minutes = 0] = offset;
  const ahead = (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
  return { kind: 'instant', instant: wall - ahead };
}

function readTimeOfDay(text: string): TimeOfDay | Problem {
  const [, hourText, minutes, seconds = 0, fraction = '', half] = TIME.exec(text) ?? [];
  if (minutes === undefined && half === undefined) return { problem: NO_TIME };
  const hour = Number(hourText);
  if (hour > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) {
    return { problem: 'names a time that is not on the clock' };
  }
  const hours = half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour;
  // Finer digits round up, since a job is never early.
  const milliseconds =
    Number(fraction.padEnd(3, '0').slice(0, 3)) + (/[1-9]/.test(fraction.slice(3)) ? 1 : 0);
  const sinceMidnight =
    hours * HOUR + Number(minutes ?? 0) * MINUTE + Number(seconds) * SECOND + milliseconds;
  return { kind: 'timeOfDay', sinceMidnight };
}

/** A time of day is today's. Of a time that the clocks show twice, it takes the one still to come. */
export function resolveMoment(moment: Moment, now: Instant, zone: Zone): Instant {
  if (moment.kind === 'instant') return moment.instant;
  if (moment.kind === 'offset') return now + moment.after;
  const wall =
    moment.kind === 'timeOfDay' ? startOfDay(wallTimeOf(now, zone)) + moment.sinceMidnight : moment.wall;
  const [first, second] = instantsAt(wall, zone);
  return second !== undefined && first < now && now <= second ? second : first;
}

/** The first instant at or after `notBefore` with the moment's local time of day. */
export function nextOccurrence(moment: Moment, notBefore: Instant, zone: Zone): Instant {
  if (moment.kind === 'offset') return notBefore + moment.after;
  const sinceMidnight = timeOfDayOf(moment, zone);
  // Yesterday counts: a gap at its very end pushes its time into today.
  for (let day = startOfDay(wallTimeOf(notBefore, zone)) - DAY; ; day += DAY) {
    const instant = instantsAt(day + sinceMidnight, zone).find((candidate) => candidate >= notBefore);
    if (instant !== undefined) return instant;
  }
}

function timeOfDayOf(moment: Exclude<Moment, { kind: 'offset' }>, zone: Zone): Duration {
  if (moment.kind === 'timeOfDay') return moment.sinceMidnight;
  const wall = moment.kind === 'instant' ? wallTimeOf(moment.instant, zone) : moment.wall;
  return wall - startOfDay(wall);
}

/** For the value of a flag. A date alone is the start of that day. */
export function instantOf(text: string, now: Instant, zone: Zone): Instant {
  const moment = parseMoment(text);
  if ('problem' in moment) throw new Failure('usage', moment.problem);
  return resolveMoment(moment, now, zone);
}

/** As `instantOf`, for the end of a wait: in the evening, `06:00` means tomorrow morning. */
export function comingInstantOf(text: string, now: Instant, zone: Zone): Instant {
  const moment = parseMoment(text);
  const isTimeOfDay = 'kind' in moment && moment.kind === 'timeOfDay';
  return isTimeOfDay ? nextOccurrence(moment, now, zone) : instantOf(text, now, zone);
}
