import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseCron } from '../../../src/time/schedule/cron.ts';
import { DAY, HOUR, isoOf, MINUTE } from '../../../src/time/units.ts';

function timesOf(pattern, zone, from, count) {
  const { next } = parseCron(pattern, zone);
  let time = from;
  return Array.from({ length: count }, () => (time = next(time)));
}

test.each([
  [
    '30 2 * * *',
    'America/New_York',
    '2027-03-13T00:00:00Z',
    ['2027-03-13T07:30Z', '2027-03-14T07:00Z', '2027-03-15T06:30Z'],
  ],
  [
    '30 1 * * *',
    'America/New_York',
    '2027-11-06T00:00:00Z',
    ['2027-11-06T05:30Z', '2027-11-07T05:30Z', '2027-11-08T06:30Z'],
  ],
  ['30 1 * * *', 'America/New_York', '2027-11-07T06:10:00Z', ['2027-11-08T06:30Z', '2027-11-09T06:30Z']],
  [
    '*/30 * * * *',
    'America/New_York',
    '2027-11-07T04:45:00Z',
    [
      '2027-11-07T05:00Z',
      '2027-11-07T05:30Z',
      '2027-11-07T06:00Z',
      '2027-11-07T06:30Z',
      '2027-11-07T07:00Z',
      '2027-11-07T07:30Z',
    ],
  ],
  [
    '0 0 * * *',
    'America/Santiago',
    '2027-09-03T12:00:00Z',
    ['2027-09-04T04:00Z', '2027-09-05T04:00Z', '2027-09-06T03:00Z'],
  ],
  [
    '15 2 * * *',
    'Australia/Lord_Howe',
    '2027-10-01T00:00:00Z',
    ['2027-10-01T15:45Z', '2027-10-02T15:30Z', '2027-10-03T15:15Z'],
  ],
  [
    '0 0 13 * 5',
    'UTC',
    '2027-01-01T00:00:01Z',
    [
      '2027-01-08T00:00Z',
      '2027-01-13T00:00Z',
      '2027-01-15T00:00Z',
      '2027-01-22T00:00Z',
      '2027-01-29T00:00Z',
      '2027-02-05T00:00Z',
    ],
  ],
  [
    '0 0 */2 * 5',
    'UTC',
    '2027-01-01T00:00:01Z',
    ['2027-01-15T00:00Z', '2027-01-29T00:00Z', '2027-02-05T00:00Z', '2027-02-19T00:00Z'],
  ],
  ['0 6 29 2 *', 'UTC', '2027-01-01T00:00:00Z', ['2028-02-29T06:00Z', '2032-02-29T06:00Z']],
  [
    '0 18 L * *',
    'Europe/Paris',
    '2027-01-15T00:00:00Z',
    ['2027-01-31T17:00Z', '2027-02-28T17:00Z', '2027-03-31T16:00Z', '2027-04-30T16:00Z'],
  ],
  [
    '0 9 * * MON-FRI',
    'Asia/Kolkata',
    '2027-01-01T00:00:00Z',
    ['2027-01-01T03:30Z', '2027-01-04T03:30Z', '2027-01-05T03:30Z', '2027-01-06T03:30Z'],
  ],
  ['0 0 * * 7', 'UTC', '2027-01-01T00:00:00Z', ['2027-01-03T00:00Z', '2027-01-10T00:00Z']],
  ['@weekly', 'UTC', '2027-01-01T00:00Z', ['2027-01-03T00:00Z']],
  ['@midnight', 'UTC', '2027-01-01T00:00Z', ['2027-01-02T00:00Z']],
  ['@hourly', 'America/New_York', '2027-11-07T04:30Z', ['2027-11-07T05:00Z', '2027-11-07T06:00Z']],
  ['0/20 * * * * ?', 'UTC', '2027-01-01T00:00:00.001Z', ['2027-01-01T00:00:20Z', '2027-01-01T00:00:40Z']],
  ['0 0 15W * *', 'UTC', '2027-05-01T00:00Z', ['2027-05-14T00:00Z', '2027-06-15T00:00Z']],
  ['0 0 LW * *', 'UTC', '2027-01-01T00:00Z', ['2027-01-29T00:00Z', '2027-02-26T00:00Z']],
  ['0 0 ? * fri#2', 'UTC', '2027-01-01T00:00Z', ['2027-01-08T00:00Z', '2027-02-12T00:00Z']],
  ['0 0 * * 5L', 'UTC', '2027-01-01T00:00Z', ['2027-01-29T00:00Z']],
  [
    '0 0 * * sat-sun',
    'UTC',
    '2027-01-01T00:00Z',
    ['2027-01-02T00:00Z', '2027-01-03T00:00Z', '2027-01-09T00:00Z'],
  ],
  ['0 0 1 jul,dec wed', 'UTC', '2027-01-01T00:00Z', ['2027-07-01T00:00Z', '2027-07-07T00:00Z']],
  ['0 0 30 2 mon', 'UTC', '2027-02-23T00:00Z', ['2028-02-07T00:00Z']],
  ['0 0 1,31 * *', 'UTC', '2027-02-02T00:00Z', ['2027-03-01T00:00Z', '2027-03-31T00:00Z']],
])('%s in %s from %s', (pattern, zone, from, expected) => {
  const times = timesOf(pattern, zone, Date.parse(from), expected.length);
  expect(times.map(isoOf)).toEqual(expected.map(Date.parse).map(isoOf));
});

test.each([
  ['0 0 30 2 *', 'never fires'],
  ['', 'needs five fields'],
  ['0 2 * *', 'needs five fields'],
  ['0 0 2 * * * 2027', 'needs five fields'],
  ['60 * * * *', 'bad minute'],
  ['*/0 * * * *', 'bad minute'],
  ['1,,2 * * * *', 'bad minute'],
  ['0 2:30 * * *', 'bad hour'],
  ['0 0 * * 8', 'bad day of the week'],
  ['@reboot', 'install it as a service'],
  ['@often', 'is not one of'],
])('%j is refused', (pattern, words) => {
  expect(parseCron(pattern, 'UTC').problem).toContain(words);
});

const CHANGES = [
  ['Europe/Paris', '2027-03-28T01:00Z'],
  ['Europe/Paris', '2027-10-31T01:00Z'],
  ['Australia/Lord_Howe', '2027-04-03T15:00Z'],
  ['Australia/Lord_Howe', '2027-10-02T15:30Z'],
  ['America/Santiago', '2027-04-04T03:00Z'],
  ['America/Santiago', '2027-09-05T04:00Z'],
  ['America/Havana', '2027-11-07T05:00Z'],
  ['Pacific/Chatham', '2027-09-25T14:00Z'],
  ['Antarctica/Troll', '2027-10-31T01:00Z'],
];
const MINUTES = { '*/15': [0, 15, 30, 45], 0: [0], 30: [30], '15,45': [15, 45] };
const HOURS = { '*': [...Array(24).keys()], 0: [0], 2: [2], '1-3': [1, 2, 3], 23: [23] };

test.each(CHANGES)('in %s around %s, it agrees with a daemon that looks at the clock', (timeZone, change) => {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const step = 15 * MINUTE;
  const ticks = Array.from({ length: (3 * DAY) / step }, (_, n) => {
    const instant = Date.parse(change) - 36 * HOUR + n * step;
    return { instant, wall: Date.parse(`${format.format(instant)}Z`) };
  });
  const fields = [MINUTES, HOURS].map((field) => fc.constantFrom(...Object.keys(field)));
  const property = fc.property(...fields, fc.nat(200), (minute, hour, start) => {
    const matches = (wall) =>
      MINUTES[minute].includes(new Date(wall).getUTCMinutes()) &&
      HOURS[hour].includes(new Date(wall).getUTCHours());
    let reached = ticks[0].wall;
    const fired = ticks.filter(({ wall }) => {
      if (minute.startsWith('*') || hour.startsWith('*')) return matches(wall);
      let fires = false;
      while (reached < wall) fires = matches((reached += step)) || fires;
      return fires;
    });
    const from = ticks[start].instant;
    const expected = fired.map(({ instant }) => instant).filter((instant) => instant > from);
    expect(timesOf([minute, hour, '* * *'].join(' '), timeZone, from, expected.length)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
