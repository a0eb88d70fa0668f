// Folding and back-off, on a virtual clock.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Courier } from '../../../src/report/alerts/courier.ts';
import { post } from '../../../src/report/alerts/raise.ts';
import { listParcels } from '../../../src/store/outbox.ts';
import { VirtualClock } from '../../../src/time/clock.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../../src/time/units.ts';
import { stateWith } from '../../support/state.ts';

const SENT = { kind: 'sent', trouble: null };
const DOWN = { kind: 'failed', trouble: 'down' };

async function outbox(answer = () => SENT) {
  const { store, planId } = await stateWith({});
  const clock = new VirtualClock(0);
  const tries = [];
  const warnings = [];
  const send = async (parcel) => (tries.push({ ...parcel, at: clock.now() }), answer(parcel, clock.now()));
  const courier = new Courier({ store, planId, clock, send, warn: (text) => warnings.push(text) });
  const until = (instant) => clock.advance(instant, () => courier.settled());
  return {
    tries,
    warnings,
    until,
    stored: () => listParcels(store, [planId], -1),
    raise: async (at, gist, thread = 'outcome') => {
      await until(at);
      await post(store, { planId, receiver: 'r', thread, gist, content: String(at) }, at);
      courier.wake();
      await courier.settled();
    },
  };
}

const brief = (tries) => tries.map(({ at, gist, count }) => [at / MINUTE, gist, count]);

test('the first goes at once, and its repeats go as one after ten minutes', async () => {
  const { raise, until, tries } = await outbox();
  for (const minute of [0, 1, 2, 9, 11, 31]) await raise(minute * MINUTE, 'failed a');
  await until(DAY);
  expect(brief(tries)).toEqual([
    [0, 'failed a', 1],
    [10, 'failed a', 3],
    [20, 'failed a', 1],
    [31, 'failed a', 1],
  ]);
  expect(tries[1]).toMatchObject({ since: MINUTE, content: String(9 * MINUTE) });
});

test('news is not held back, and takes the repeats before it along', async () => {
  const { raise, until, tries } = await outbox();
  for (const [minute, gist] of ['failed a', 'failed a', 'failed b', 'recovered', 'failed b'].entries())
    await raise(minute * MINUTE, gist);
  await raise(5 * MINUTE, 'overdue', 'overdue a');
  await until(DAY);
  expect(brief(tries)).toEqual([
    [0, 'failed a', 1],
    [2, 'failed b', 2],
    [3, 'recovered', 1],
    [4, 'failed b', 1],
    [5, 'overdue', 1],
  ]);
});

test('whatever happens, every alert is counted, the last word is true, and there is no flood', async () => {
  const steps = fc.array(
    fc.tuple(fc.integer({ min: 1, max: 3 * MINUTE }), fc.constantFrom('failed', 'recovered')),
    { minLength: 1, maxLength: 40, size: 'max' },
  );
  const property = fc.asyncProperty(steps, async (alerts) => {
    const { raise, until, tries } = await outbox();
    let now = 0;
    for (const [gap, gist] of alerts) await raise((now += gap), gist);
    await until(now + 10 * MINUTE);
    expect(tries.reduce((sum, { count }) => sum + count, 0)).toBe(alerts.length);
    expect(tries.at(-1).content).toBe(String(now));
    for (const [index, { at }] of tries.slice(5).entries())
      expect(at - tries[index].at).toBeGreaterThanOrEqual(10 * MINUTE);
  });
  await fc.assert(property, { seed: 7, numRuns: 15 });
});

test('pauses double up to ten minutes, and after a day it is given up', async () => {
  const { raise, until, tries, warnings, stored } = await outbox(() => DOWN);
  await raise(0, 'failed');
  await until(2 * DAY);
  const pauses = tries.slice(1).map(({ at }, index) => (at - tries[index].at) / SECOND);
  expect(pauses.slice(0, 12)).toEqual([1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 600, 600]);
  expect(Math.floor(tries.at(-1).at / HOUR)).toBe(24);
  expect(await stored()).toMatchObject([{ nextAt: null, sentAt: null, trouble: 'down' }]);
  expect(warnings).toEqual(['A message to r will be tried again: down', 'Gave up a message to r: down']);
});

test('a receiver that comes back gets what it missed in order, and folded', async () => {
  const { raise, until, stored } = await outbox((_, now) => (now < 3 * HOUR ? DOWN : SENT));
  for (let minute = 0; minute < 120; minute += 5) await raise(minute * MINUTE, 'failed');
  await raise(2 * HOUR, 'recovered');
  await until(DAY);
  const parcels = (await stored()).reverse();
  expect(parcels.map(({ gist, count, tries }) => [gist, count, tries > 1])).toEqual([
    ['failed', 1, true],
    ['failed', 23, false],
    ['recovered', 1, false],
  ]);
  expect(parcels.every(({ sentAt }) => sentAt >= 3 * HOUR)).toBe(true);
});

test('a message that is refused does not hold up the next, and old ones are pruned', async () => {
  const { raise, tries, stored } = await outbox(({ gist }) =>
    gist === 'huge' ? { kind: 'refused', trouble: '413' } : SENT,
  );
  await raise(0, 'huge');
  await raise(MINUTE, 'small');
  await raise(31 * DAY, 'late');
  expect(tries.map(({ gist }) => gist)).toEqual(['huge', 'small', 'late']);
  expect(await stored()).toMatchObject([{ gist: 'late' }]);
});
