import { expect, test } from 'vitest';
import { draftTimetable } from '../../src/plan/timetable.ts';
import { instantOf } from '../../src/time/moment.ts';
import { formatLocal } from '../../src/time/zone.ts';
import { load, refusalOf } from './folder.ts';

const timezone = 'Europe/Paris';
const jobs = { a: { shell: 'true' } };
const weekend = ['Saturday', 'sun'];
const local = (text) => instantOf(text, 0, timezone);

async function timetableOf(schedule) {
  const plan = await load({ timezone, schedule, jobs });
  return draftTimetable(plan, plan.schedule, { now: 0, params: {} }, []);
}

// 2027-12-24 is a Friday.
test.each([
  [{ every: '7h' }, '2027-01-01 00:00', ['01-01 05:00', '01-01 12:00']],
  [{ cron: ['0 9 * * *', '0 9,17 * * *'] }, '2027-01-01', ['01-01 09:00', '01-01 17:00', '01-02 09:00']],
  [
    { cron: '0 2 * * *', calendar: { weekend, holidays: '2027/12/24' } },
    '2027-12-23',
    ['12-23 02:00', '12-27 02:00'],
  ],
  [
    { cron: '0 2 * * *', calendar: { weekend, shift: 'next' } },
    '2027-12-24',
    ['12-24 02:00', '12-27 02:00', '12-28 02:00'],
  ],
  [
    { cron: '0 2 25 * *', calendar: { weekend, shift: 'next' } },
    '2027-12-26',
    ['12-27 02:00', '01-25 02:00'],
  ],
  [
    { cron: '0 2 25 * *', calendar: { weekend, holidays: '2027-12-24', shift: 'previous' } },
    '2027-12-01',
    ['12-23 02:00', '01-25 02:00'],
  ],
  [{ cron: '0 18 L * *', calendar: { weekend, shift: 'previous' } }, '2027-10-29 18:00', ['11-30 18:00']],
  [{ cron: '30 2 28 3 *', calendar: { weekend, shift: 'next' } }, '2027-01-01', ['03-29 02:30']],
  [
    { cron: '0 */3 * * *', window: { from: '22:00', to: '6 am' } },
    '2027-01-01',
    ['01-01 03:00', '01-02 00:00'],
  ],
  [
    { every: '30m', blackout: { from: '12:00', to: '13:00' } },
    '2027-01-01 11:00',
    ['01-01 11:30', '01-01 13:00'],
  ],
  [
    { cron: '@daily', blackout: [{ from: '2027-06-01', to: '2027-06-03' }] },
    '2027-05-30',
    ['05-31 00:00', '06-04 00:00'],
  ],
])('%j from %s', async (schedule, from, expected) => {
  const times = (await timetableOf(schedule)).between(local(from));
  expect(expected.map(() => formatLocal(times.next().value, timezone).slice(5, 16))).toEqual(expected);
});

test('the latest slots of a long stretch are found without walking through it', async () => {
  const timetable = await timetableOf({ every: '1s' });
  const end = local('2127-01-01');
  expect(timetable.latest(2, 0, end)).toEqual([end - 1000, end]);
});

test('the schedule in words', async () => {
  const { words } = await timetableOf({
    cron: '0 23 L * *',
    calendar: { weekend, holidays: '2999-01-01', shift: 'previous' },
    window: { from: '22:00', to: '06:00' },
  });
  expect(words).toMatch(
    /^at 23:00.*last day.* \(Europe\/Paris\); moved from Sat, Sun or holidays to the previous workday; only from 22:00 to 06:00$/,
  );
});

test.each([
  [{}, 'exactly one of'],
  [{ cron: '@daily', every: '1h' }, 'exactly one of'],
  [{ cron: ['@daily', '0 0 30 2 *'] }, '6:7: error: "0 0 30 2 *" never fires'],
  [{ cron: '' }, 'needs five fields'],
  [{ every: 15 }, 'ambiguous without a unit'],
  [{ module: 'gone.mjs' }, 'there is no file "gone.mjs"'],
  [{ cron: '@daily', overlap: 'queu' }, 'did you mean "queue"?'],
  [{ cron: '0 2 * * sat', calendar: { weekend } }, 'never due'],
  [{ cron: '0 12 * * *', window: { from: '22:00', to: '06:00' } }, 'never due'],
  [{ cron: '@daily', window: { from: '22:00' } }, '"to" is missing'],
  [{ cron: '@daily', calendar: { holidays: '03/04/2027' } }, 'ambiguous'],
  [{ cron: '@daily', calendar: { holidays: 'gone.ics' } }, 'there is no such file'],
  [{ cron: '@daily', calendar: { holidays: 'page.ics' } }, '"page.ics" cannot be read as a calendar'],
  [{ cron: '@daily', blackout: { from: '2027-06-03', to: '2027-06-01' } }, 'must come after'],
])('%j is refused', async (schedule, words) => {
  expect(await refusalOf({ timezone, schedule, jobs }, { 'page.ics': '<html>' })).toContain(words);
});

test('a time of day beyond the next slot is refused', async () => {
  const timed = { a: { shell: 'true', at: '01:00' } };
  expect((await load({ schedule: { cron: '0 22 * * *' }, jobs: timed })).warnings).toEqual([]);
  expect(await refusalOf({ schedule: { cron: '@hourly' }, jobs: timed })).toContain('beyond the next slot');
});

test('a list of holidays that has run out is a warning', async () => {
  const { warnings } = await load({
    schedule: { cron: '@daily', calendar: { holidays: '2020-12-24' } },
    jobs,
  });
  expect(warnings).toEqual([expect.stringContaining('has run out')]);
});

test('a misspelt key is one mistake, not two', async () => {
  const message = await refusalOf({ schedule: { evry: '1h' }, jobs });
  expect(message.match(/error: .*/g)).toEqual(['error: unknown key "evry"; did you mean "every"?']);
});
