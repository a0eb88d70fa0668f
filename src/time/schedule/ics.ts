import ICAL from 'ical.js';
import { DAY, type Duration } from '../units.ts';
import { startOfDay, type WallTime, wallTimeOf, type Zone } from '../zone.ts';
import type { Holidays } from './calendar.ts';

interface Occurrence {
  readonly start: WallTime;
  readonly length: Duration;
}

/** An event whose rule may have no end, unrolled only as far as anyone has asked. */
interface Unrolling {
  readonly occurrences: Iterator<Occurrence, undefined>;
  upcoming: Occurrence | undefined;
}

/** Every day that an event of the iCalendar text touches. Throws if the text is no calendar. */
export function holidaysInIcs(text: string, zone: Zone): Holidays {
  const events = eventsIn(text);
  const unrollings = events.map((event): Unrolling => {
    const occurrences = occurrencesOf(event, events, zone);
    return { occurrences, upcoming: occurrences.next().value };
  });
  const days = new Set<WallTime>();
  let unrolledTo = -Infinity;
  let last = -Infinity;

  function unrollTo(day: WallTime): void {
    if (day < unrolledTo) return;
    unrolledTo = day + 366 * DAY;
    for (const event of unrollings) {
      for (
        ;
        event.upcoming && event.upcoming.start < unrolledTo;
        event.upcoming = event.occurrences.next().value
      ) {
        const { start, length } = event.upcoming;
        for (let touched = startOfDay(start); touched < start + Math.max(length, 1); touched += DAY) {
          days.add(touched);
          last = Math.max(last, touched);
        }
      }
    }
  }

  return {
    has(day) {
      unrollTo(day);
      return days.has(day);
    },
    reaches(day) {
      unrollTo(day);
      return day <= last || unrollings.some(({ upcoming }) => upcoming);
    },
  };
}

function eventsIn(text: string): ICAL.Component[] {
  if (!/^\s*BEGIN:VCALENDAR/i.test(text)) throw new SyntaxError('it does not begin with BEGIN:VCALENDAR');
  // Some programs write an all-day date without saying that it is one.
  const tidy = text
    .trim()
    .split(/\r\n?|\n/)
    .map((line) => line.trimEnd())
    .join('\n')
    .replace(/^(DTSTART|DTEND|EXDATE|RDATE|RECURRENCE-ID):(?=\d{8}(,|$))/gim, '$1;VALUE=DATE:');
  const parsed = ICAL.parse(tidy) as unknown[];
  const calendars = (typeof parsed[0] === 'string' ? [parsed] : parsed) as unknown[][];
  return calendars.flatMap((calendar) => new ICAL.Component(calendar).getAllSubcomponents('vevent'));
}

function* occurrencesOf(
  component: ICAL.Component,
  all: readonly ICAL.Component[],
  zone: Zone,
): Generator<Occurrence, undefined> {
  if (String(component.getFirstPropertyValue('status')).toUpperCase() === 'CANCELLED') return;
  const event = new ICAL.Event(component, { exceptions: [] });
  if (!component.hasProperty('dtstart')) throw new SyntaxError(`the event "${event.summary}" has no DTSTART`);
  const start = wallOf(event.startDate, zone);
  const length = wallOf(event.endDate, zone) - start;
  // With RDATE alone, ical.js leaves out the start itself.
  if (!component.hasProperty('rrule')) yield { start, length };
  if (!event.isRecurring()) return;
  const rules = component.getAllProperties('rrule').map((property) => property.getFirstValue() as ICAL.Recur);
  if (!rules.every(isTame))
    throw new RangeError(`the event "${event.summary}" repeats by a rule that is not supported`);

  // An occurrence that was moved or cancelled is an event of its own, with the same UID.
  const replaced = all
    .filter((other) => other.hasProperty('recurrence-id') && other.getFirstPropertyValue('uid') === event.uid)
    .map((other) => wallOf(other.getFirstPropertyValue('recurrence-id') as ICAL.Time, zone));
  const times = event.iterator();
  for (let time = times.next(); time; time = times.next()) {
    if (!replaced.includes(wallOf(time, zone))) yield { start: wallOf(time, zone), length };
  }
}

/** ical.js searches for ever if a daily or weekly rule never matches, and finer rules say nothing about days. */
function isTame({ freq, interval, parts }: ICAL.Recur): boolean {
  if (freq === 'YEARLY' || freq === 'MONTHLY') return true;
  const takesWeekdays = freq === 'WEEKLY' || interval % 7 !== 0;
  return (
    ['DAILY', 'WEEKLY'].includes(freq) &&
    Object.keys(parts).every((part) => part === 'BYDAY' && takesWeekdays)
  );
}

/** A time in UTC is brought into the plan's zone. Any other means the day that it names. */
function wallOf(time: ICAL.Time, zone: Zone): WallTime {
  const written = Date.UTC(time.year, time.month - 1, time.day, time.hour, time.minute, time.second);
  return !time.isDate && time.zone === ICAL.Timezone.utcTimezone ? wallTimeOf(written, zone) : written;
}
