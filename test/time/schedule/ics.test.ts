import { expect, test } from 'vitest';
import { holidaysInIcs } from '../../../src/time/schedule/ics.ts';
import { DAY, isoOf } from '../../../src/time/units.ts';

const calendar = (...events) =>
  [
    'BEGIN:VCALENDAR',
    ...events.flatMap((lines) => ['BEGIN:VEVENT', 'UID:1', ...lines, 'END:VEVENT']),
    'END:VCALENDAR',
    '',
  ].join('\r\n');

function daysOff(text) {
  const holidays = holidaysInIcs(text, 'Europe/Paris');
  const days = Array.from({ length: 3 * 365 }, (_, n) => Date.UTC(2027, 0, 1) + n * DAY);
  return days.filter((day) => holidays.has(day)).map((day) => isoOf(day).slice(0, 10));
}

test.each([
  ['all day', [['DTSTART;VALUE=DATE:20271224', 'DTEND;VALUE=DATE:20271225']], ['2027-12-24']],
  ['no end, and no word that it is a date', [['DTSTART:20271224']], ['2027-12-24']],
  ['several days', [['DTSTART;VALUE=DATE:20271231', 'DURATION:P2D']], ['2027-12-31', '2028-01-01']],
  ['folded lines', [['SUMMARY:A long', ' name', 'DTSTART;VALUE=DA', ' TE:20270501']], ['2027-05-01']],
  ['midnight to midnight in UTC', [['DTSTART:20271223T230000Z', 'DTEND:20271224T230000Z']], ['2027-12-24']],
  [
    "Outlook's zone names",
    [
      [
        'DTSTART;TZID=Romance Standard Time:20270714T000000',
        'DTEND;TZID=Romance Standard Time:20270715T000000',
      ],
    ],
    ['2027-07-14'],
  ],
  ['spaces at the end of a line', [['DTSTART:20270501  ']], ['2027-05-01']],
  ['cancelled', [['DTSTART;VALUE=DATE:20270501', 'STATUS:CANCELLED']], []],
  [
    'listed dates',
    [['DTSTART;VALUE=DATE:20270329', 'RDATE;VALUE=DATE:20280417']],
    ['2027-03-29', '2028-04-17'],
  ],
  [
    'yearly, with an exception',
    [['DTSTART;VALUE=DATE:19700501', 'RRULE:FREQ=YEARLY', 'EXDATE;VALUE=DATE:20280501']],
    ['2027-05-01', '2029-05-01'],
  ],
  [
    'the fourth Thursday',
    [['DTSTART;VALUE=DATE:20261126', 'RRULE:FREQ=YEARLY;BYMONTH=11;BYDAY=4TH']],
    ['2027-11-25', '2028-11-23', '2029-11-22'],
  ],
  [
    'one occurrence moved',
    [
      ['DTSTART;VALUE=DATE:20270704', 'RRULE:FREQ=YEARLY;COUNT=2'],
      ['RECURRENCE-ID;VALUE=DATE:20270704', 'DTSTART;VALUE=DATE:20270705'],
    ],
    ['2027-07-05', '2028-07-04'],
  ],
])('%s', (_, events, days) => {
  expect(daysOff(calendar(...events))).toEqual(days);
});

test('a list runs out, and a yearly rule does not', () => {
  const reaches = (lines) => holidaysInIcs(calendar(lines), 'UTC').reaches(Date.UTC(2040, 5, 1));
  expect(reaches(['DTSTART:20270501'])).toBe(false);
  expect(reaches(['DTSTART:20270501', 'RRULE:FREQ=YEARLY'])).toBe(true);
});

test.each(['FREQ=SECONDLY', 'FREQ=DAILY;BYMONTH=2;BYMONTHDAY=30', 'FREQ=DAILY;INTERVAL=7;BYDAY=MO'])(
  '%s is refused, where it would hang',
  (rule) => {
    expect(() => daysOff(calendar(['DTSTART:20270501', `RRULE:${rule}`]))).toThrow('not supported');
  },
);
