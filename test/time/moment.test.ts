import { expect, test } from 'vitest';
import { instantOf, nextOccurrence, parseMoment } from '../../src/time/moment.ts';
import { isoOf } from '../../src/time/units.ts';

const now = Date.parse('2027-03-12T10:00Z');

test.each([
  ['2027-03-12T02:00:00+01:00', '2027-03-12T01:00:00.000Z'],
  ['2027-03-12 02:00 UTC', '2027-03-12T02:00:00.000Z'],
  ['2027-03-12 02:00', '2027-03-12T01:00:00.000Z'],
  ['2027/3/12 2:30 pm', '2027-03-12T13:30:00.000Z'],
  ['2027-07-01', '2027-06-30T22:00:00.000Z'],
  ['2:05', '2027-03-12T01:05:00.000Z'],
  ['12 a.m.', '2027-03-11T23:00:00.000Z'],
  ['02:00:30.2501', '2027-03-12T01:00:30.251Z'],
  ['+1m30s', '2027-03-12T10:01:30.000Z'],
  ['2027-03-28 02:30', '2027-03-28T01:00:00.000Z'],
  ['2027-10-31 02:30', '2027-10-31T00:30:00.000Z'],
])('%s in Paris is %s', (text, instant) => {
  expect(isoOf(instantOf(text, now, 'Europe/Paris'))).toBe(instant);
});

test.each([
  ['03/04/2027', 'ambiguous'],
  ['2027-02-29 02:00', 'not in the calendar'],
  ['24:00', 'not on the clock'],
  ['13 pm', 'not on the clock'],
  ['+30', 'with a unit'],
  ['2', 'is not a time'],
])('%s is refused', (text, words) => {
  expect(parseMoment(text).problem).toContain(words);
});

test('the next occurrence keeps the time on the wall across a change of the clocks', () => {
  const next = nextOccurrence(parseMoment('09:00'), Date.parse('2027-03-27T08:00:01Z'), 'Europe/Paris');
  expect(isoOf(next)).toBe('2027-03-28T07:00:00.000Z');
});
