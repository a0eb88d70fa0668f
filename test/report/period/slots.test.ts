import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { identityOf } from '../../../src/launch/process/identity.ts';
import { recordFor } from '../../../src/mother/begin.ts';
import { fateOf, storeNotRun } from '../../../src/mother/schedule/not-run.ts';
import { periodReport } from '../../../src/report/period/period-report.ts';
import { assignPlan, listPlans } from '../../../src/store/plans.ts';
import { addPause, saveSchedule } from '../../../src/store/schedules.ts';
import { HOUR } from '../../../src/time/units.ts';
import { stateWith } from '../../support/state.ts';

const at = (hour) => Date.UTC(2027, 0, 10) + hour * HOUR;
const ME = { ...identityOf(process.pid), token: 't' };

/** An hourly plan whose mother had got to `cursor`. */
async function hourly(cursor, owed = []) {
  const { store, plan, planId } = await stateWith({ schedule: { every: '1h' } });
  const record = {
    fingerprint: '',
    cursor: at(cursor),
    owed,
    words: 'hourly',
    nextDueAt: at(cursor + 1),
    trouble: null,
  };
  await saveSchedule(store, planId, record, ME);
  const add = (hour, fate, origin = 'schedule') =>
    storeNotRun(
      store,
      recordFor(plan, { planId, origin, params: {}, dueAt: at(hour) }, 0, at(hour)),
      fate,
      at(hour),
    );
  return {
    store,
    plan,
    planId,
    run: (hour, origin) => add(hour, { status: 'succeeded' }, origin),
    pass: (reason, first, last = first, count = last - first + 1) =>
      add(first, fateOf({ reason, first: at(first), last: at(last), count }, 'UTC')),
    report: async (from, to, now = to) => {
      const { plans, attention } = await periodReport(
        store,
        await listPlans(store),
        { from: at(from), to: at(to) },
        at(now),
      );
      return { ...plans[0], concerns: attention.map(({ kind }) => kind) };
    },
  };
}

test('expected runs are the slots that were due: not those paused or ruled out, nor runs by hand', async () => {
  const { store, planId, run, pass, report } = await hourly(6, [{ dueAt: at(6), origin: 'schedule' }]);
  await assignPlan(store, planId, ME);
  await run(0);
  await run(1, 'missed');
  await run(1.5, 'trigger');
  for (const [index, reason] of ['missed', 'overlap', 'paused', 'blackout'].entries())
    await pass(reason, 2 + index);
  expect(await report(0, 6.5)).toMatchObject({ expected: 5, made: 3, missed: 2, concerns: ['missed'] });
  expect(await report(0, 2)).toMatchObject({ expected: 2, made: 3, missed: 0, concerns: [] });
});

test('a long stretch counts for the part of it that lies in the period', async () => {
  const { store, planId, pass, report } = await hourly(3000);
  await assignPlan(store, planId, ME);
  await pass('missed', 0, 59);
  await pass('missed', 100, 2099, Infinity);
  expect((await report(24, 48)).missed).toBe(24);
  expect((await report(48, 72)).missed).toBe(12);
  expect((await report(0, 3000)).missed).toBe(2060);
});

test('with no mother, the slots that nobody recorded are missed, but for a pause and the future', async () => {
  const { store, planId, run, report } = await hourly(1);
  await run(1);
  await addPause(store, planId, { first: at(4), last: at(5) });
  expect(await report(0, 24, 9.5)).toMatchObject({
    expected: 7,
    made: 1,
    missed: 6,
    concerns: ['noMother', 'missed'],
  });
});

test('a deserted plan with a broken file still shows, and one whose file is gone is retired', async () => {
  const { plan, run, report } = await hourly(1);
  await run(1);
  writeFileSync(plan.path, '{');
  expect(await report(0, 24)).toMatchObject({ missed: 1, concerns: ['noMother', 'missed'] });
  rmSync(plan.path);
  expect(await report(0, 24)).toMatchObject({ expected: 1, missed: 0, concerns: [] });
});
