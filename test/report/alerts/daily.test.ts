import { expect, test } from 'vitest';
import { postDailyReports } from '../../../src/report/alerts/daily.ts';
import { pendingParcels } from '../../../src/store/outbox.ts';
import { stateWith } from '../../support/state.ts';

const short = (instant) => new Date(instant).toISOString().slice(5, 16);

/** Looks at each of the times, and gives when it would look next and the periods that it posted. */
async function lookAt(report, ...times) {
  const { store, plan, planId } = await stateWith({
    timezone: 'Europe/Berlin',
    notify: { report, webhook: '{{env.HOOK}}' },
  });
  const next = [];
  for (const time of times)
    next.push(short(await postDailyReports(store, plan, planId, Date.parse(`2027-${time}Z`))));
  const contents = (await pendingParcels(store, planId)).map(({ content }) => JSON.parse(content));
  return { next, periods: contents.map(({ from, to }) => [short(from), short(to)]) };
}

test('the first report is the next one, and each is posted once', async () => {
  expect(await lookAt('08:00', '01-10T12:00', '01-11T06:59', '01-11T07:00', '01-11T07:01')).toEqual({
    next: ['01-11T07:00', '01-11T07:00', '01-12T07:00', '01-12T07:00'],
    periods: [['01-10T07:00', '01-11T07:00']],
  });
});

test('days without a mother make one report', async () => {
  expect((await lookAt('08:00', '01-10T12:00', '01-15T09:00')).periods).toEqual([
    ['01-10T07:00', '01-15T07:00'],
  ]);
});

test('a repeated hour has one report, and a skipped hour has one too', async () => {
  expect(await lookAt('02:30', '10-30T12:00', '10-31T00:30', '10-31T01:30')).toEqual({
    next: ['10-31T00:30', '11-01T01:30', '11-01T01:30'],
    periods: [['10-30T00:30', '10-31T00:30']],
  });
  expect((await lookAt('02:30', '03-27T12:00', '03-28T01:00')).periods).toEqual([
    ['03-27T01:30', '03-28T01:00'],
  ]);
});

test('a clock that was far ahead does not silence the days that follow', async () => {
  expect((await lookAt('08:00', '12-01T12:00', '01-10T12:00', '01-11T07:00')).periods).toEqual([
    ['01-10T07:00', '01-11T07:00'],
  ]);
});
