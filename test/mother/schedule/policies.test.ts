import { describe, expect, test } from 'vitest';
import {
  pausePlan,
  scheduleStatus,
  triggerPlan,
  unpausePlan,
} from '../../../src/mother/schedule/commands.ts';
import { findSchedule } from '../../../src/store/schedules.ts';
import { at, planWith, short, world } from './world.ts';

const hourly = (keys) => planWith({ cron: '0 * * * *', ...keys });

test('each slot runs on time, and none from before the first start', async () => {
  const it = await world(hourly());
  await it.until('03:30');
  expect(it.called()).toEqual(['01:00', '02:00', '03:00']);
  expect(await it.history()).toEqual(['01:00 succeeded', '02:00 succeeded', '03:00 succeeded']);
});

describe('overlap, with runs of 150 minutes', () => {
  test.each([
    [
      'skip',
      ['01:00', '04:00'],
      ['01:00 succeeded', '02:00 skipped overlap', '03:00 skipped overlap', '04:00 running'],
    ],
    ['queue', ['01:00', '02:00 at 03:30'], ['01:00 succeeded', '02:00 running']],
    [
      'parallel',
      ['01:00', '02:00', '03:00', '04:00'],
      ['01:00 succeeded', '02:00 running', '03:00 running', '04:00 running'],
    ],
    [
      'replace',
      ['01:00', '02:00', '03:00', '04:00'],
      ['01:00 cancelled cancel', '02:00 cancelled cancel', '03:00 cancelled cancel', '04:00 running'],
    ],
  ])('%s', async (overlap, called, history) => {
    const it = await world(hourly({ overlap }));
    it.takes = '150m';
    await it.until('04:10');
    expect(it.called()).toEqual(called);
    expect(await it.history()).toEqual(history);
  });

  test('the queue has a limit, and outlasts its mother', async () => {
    const it = await world(hourly({ overlap: 'queue', maxMissed: 1 }));
    it.takes = '150m';
    await it.until('03:10');
    await it.stop();
    it.takes = '1m';
    await it.start();
    await it.until('03:30');
    expect(await it.history()).toEqual([
      '01:00 cancelled cancel',
      '02:00 succeeded',
      '03:00 skipped overlap',
    ]);
  });

  test('slots in the queue are missed along with those that pass meanwhile', async () => {
    const it = await world(hourly({ overlap: 'queue', missed: 'skip' }));
    it.takes = '150m';
    await it.until('02:10');
    await it.stop();
    await it.jump('03:10');
    await it.start();
    expect(await it.history()).toEqual([
      '01:00 cancelled cancel',
      '02:00 skipped missed',
      '03:00 skipped missed',
    ]);
  });

  test('a long series of skipped slots ends in one row', async () => {
    const it = await world(planWith({ every: '10m' }), '00:55');
    it.takes = '150m';
    await it.until('03:25');
    const runs = await it.runs();
    expect(runs).toHaveLength(11);
    expect(runs.at(-1).message).toBe('another run was still going, for 5 slots up to 2027-03-01 03:20:00');
  });
});

describe('a trigger during a scheduled run', () => {
  test.each([
    ['skip', 'skipped', ['01:00 succeeded', '01:05 skipped overlap']],
    ['queue', 'queued', ['01:00 succeeded', '01:10 succeeded']],
    ['parallel', 'begun', ['01:00 succeeded', '01:05 succeeded']],
    ['replace', expect.stringMatching(/queued|begun/), ['01:00 cancelled cancel', '01:05 succeeded']],
  ])('%s', async (overlap, outcome, history) => {
    const it = await world(hourly({ overlap }));
    it.takes = '10m';
    await it.until('01:05');
    expect(await triggerPlan(it.store, 1, {})).toMatchObject({ outcome });
    await it.until('01:50');
    expect(await it.history()).toEqual(history);
  });

  test('a run that only waits for its slot is not in the way', async () => {
    const it = await world(hourly());
    it.takes = '100ms';
    await it.until('00:59:59.600');
    expect(await triggerPlan(it.store, 1, {})).toMatchObject({ outcome: 'begun' });
    await it.until('01:10');
    expect(it.called()).toEqual(['00:59:59.600Z', '01:00']);
  });
});

describe.each([
  ['the machine sleeps', (it, time) => it.jump(time)],
  [
    'no mother is up',
    (it, time) =>
      it
        .stop()
        .then(() => it.jump(time))
        .then(it.start),
  ],
])('missed, when %s', (_, beAway) => {
  test.each([
    [{ missed: 'skip' }, [], ['01:00', '02:00', '03:00']],
    [{}, ['03:00 at 03:30'], ['01:00', '02:00']],
    [{ missed: 'all', overlap: 'parallel' }, ['01:00 at 03:30', '02:00 at 03:31', '03:00 at 03:32'], []],
    [{ missed: 'all', maxMissed: 2 }, ['02:00 at 03:30', '03:00 at 03:31'], ['01:00']],
  ])('%j', async (keys, called, skipped) => {
    const it = await world(hourly(keys));
    await beAway(it, '03:30');
    await it.until('04:30');
    expect(it.called()).toEqual([...called, '04:00']);
    expect((await it.history()).filter((run) => run.includes('skipped'))).toEqual(
      skipped.map((due) => `${due} skipped missed`),
    );
  });

  test('ten years of seconds are one row', async () => {
    const it = await world(planWith({ every: '1s' }));
    await beAway(it, '2037-03-01 00:00');
    expect(await it.history()).toEqual(['00:30:01 skipped missed', '2037-03-01 00:00 running']);
  });
});

test("making up for a slot does not cost the next one's run", async () => {
  const it = await world(hourly());
  it.takes = '20m';
  await it.jump('01:50');
  await it.until('02:50');
  expect(it.called()).toEqual(['01:00 at 01:50', '02:00 at 02:10']);
});

test('a mother that stops just before a slot leaves it to the next', async () => {
  const it = await world(hourly({ missed: 'skip' }));
  await it.until('00:59:59.600');
  expect(await it.history()).toEqual(['01:00 running']);
  await it.stop();
  expect(await it.history()).toEqual([]);
  expect(short((await findSchedule(it.store, 1)).nextDueAt)).toBe('01:00');
  await it.start();
  await it.until('01:10');
  expect(it.called()).toEqual(['01:00']);
});

test('a run that has begun outlasts a mother who leaves while its first job waits for a later time', async () => {
  const it = await world(
    planWith({ cron: '0 1 * * *', missed: 'skip' }, { jobs: { work: { shell: 'true', at: '03:00' } } }),
  );
  await it.until('02:00');
  it.mother.leave();
  await it.stop();
  await it.start();
  await it.until('04:00');
  expect([it.called(), await it.history()]).toEqual([['01:00 at 03:00'], ['01:00 succeeded']]);
});

describe('the clock', () => {
  test('set back: no slot runs twice, with or without a restart', async () => {
    const it = await world(hourly());
    await it.until('02:30');
    await it.jump('00:45');
    await it.until('01:30');
    await it.stop();
    await it.start();
    await it.until('03:30');
    expect(it.called()).toEqual(['01:00', '02:00', '03:00']);
  });

  test('corrected from years ahead: the schedule goes on, and leaves out what ran then', async () => {
    const it = await world(hourly());
    await it.jump('2030-01-01 00:10');
    await it.until('2030-01-01 00:20');
    await it.jump('00:40');
    await it.until('02:30');
    expect(it.called()).toEqual(['2030-01-01 00:00 at 2030-01-01 00:10', '01:00', '02:00']);
    expect(it.calls.at(-1).firstDueAt).toBe('2027-03-01T02:00:00.000Z');
    await it.jump('2029-12-31 23:30');
    await it.until('2030-01-01 01:30');
    expect(it.called().slice(3)).toEqual(['2029-12-31 23:00 at 2029-12-31 23:30', '2030-01-01 01:00']);
  });

  test('corrected during a run: its later jobs still start', async () => {
    const jobs = { work: { shell: 'true' }, more: { shell: 'true', after: 'work' } };
    const it = await world(planWith({ cron: '0 * * * *' }, { jobs }), '2030-01-01 00:30');
    await it.until('2030-01-01 01:00:30');
    await it.jump('00:10');
    // The stand-in's own wait still lies in 2030.
    it.mother.driverOf(1).dispatch({
      type: 'ended',
      job: 'work',
      ending: { outcome: { kind: 'exited', exitCode: 0, result: null }, at: at('00:10'), sample: {} },
    });
    await it.until('00:20');
    expect(it.calls).toHaveLength(2);
  });
});

test("a yearly plan's slot does not run again once its history is pruned", async () => {
  const it = await world(planWith({ cron: '0 1 1 3 *', missed: 'all' }));
  await it.until('01:30');
  await it.stop();
  await it.store.run('DELETE FROM runs');
  for (const time of ['2027-09-01', '00:45']) {
    await it.jump(time);
    await it.start();
    await it.until('01:30');
    await it.stop();
  }
  expect(it.called()).toEqual(['01:00']);
});

test('firstDueAt reaches back over failed and missed slots, but not over days off', async () => {
  const it = await world(
    planWith({ cron: '0 2 * * *', calendar: { weekend: ['sat', 'sun'] } }),
    '2027-03-05',
  );
  await it.until('2027-03-08 03:00');
  it.fails = true;
  await it.until('2027-03-09 03:00');
  it.fails = false;
  await it.jump('2027-03-11 12:00');
  await it.until('2027-03-12 03:00');
  expect(
    it.calls.map(({ date, firstDueAt }) => [date.slice(8), firstDueAt.slice(8, 10)].join(' from ')),
  ).toEqual(['05 from 05', '08 from 08', '09 from 09', '11 from 09', '12 from 12']);
  expect(await it.history()).toContain('2027-03-06 02:00 skipped weekend');
});

describe('windows and blackouts', () => {
  const jobs = { work: { shell: 'true' }, more: { shell: 'true', after: 'work' } };

  test.each([
    ['continue', '04:00'],
    ['kill', '03:00'],
  ])('overrun %s: what has not started is skipped, and the run fails', async (overrun, end) => {
    const it = await world(
      planWith({ cron: '0 1 * * *', window: { from: '22:00', to: '03:00', overrun } }, { jobs }),
    );
    it.takes = '3h';
    await it.until('05:00');
    const [run] = await it.runs();
    expect([run.status, run.reason, short(run.endedAt), it.calls.length]).toEqual([
      'failed',
      'window',
      end,
      1,
    ]);
  });

  test('a slot in a blackout is recorded, and a missed one waits for its end', async () => {
    const it = await world(hourly({ blackout: { from: '01:30', to: '02:30' } }));
    await it.jump('01:45');
    await it.until('03:30');
    expect(it.called()).toEqual(['01:00 at 02:30', '03:00']);
    expect(await it.history()).toContain('02:00 skipped blackout');
  });
});

test('a time of day is its first occurrence after the slot; a manual run ignores it', async () => {
  const it = await world(
    planWith({ cron: '0 22 * * *' }, { jobs: { work: { shell: 'true', at: '01:00' } } }),
    '21:00',
  );
  await triggerPlan(it.store, 1, {});
  await it.until('2027-03-02 02:00');
  expect(it.called()).toEqual(['21:00', '22:00 at 2027-03-02 01:00']);
});

describe('pause', () => {
  test('its slots are recorded and never made up, with a mother up or not', async () => {
    const it = await world(hourly({ missed: 'all' }));
    await it.until('00:59:59.600');
    await pausePlan(it.store, 1);
    expect(await scheduleStatus(it.store, { id: 1, label: 'a' })).toMatchObject({
      paused: true,
      nextDueAt: null,
    });
    await it.until('01:30');
    await it.stop();
    await it.jump('02:30');
    await unpausePlan(it.store, 1);
    await it.jump('03:30');
    await pausePlan(it.store, 1, at('04:20'));
    await it.jump('04:30');
    await it.start();
    await it.until('05:30');
    expect(await it.history()).toEqual([
      '01:00 skipped paused',
      '02:00 skipped paused',
      '03:00 succeeded',
      '04:00 skipped paused',
      '05:00 succeeded',
    ]);
  });

  test('with an end, the next due time is the first after it', async () => {
    const it = await world(hourly());
    await pausePlan(it.store, 1, at('03:00'));
    expect((await scheduleStatus(it.store, { id: 1, label: 'a' })).nextDueAt).toBe(
      '2027-03-01T03:00:00.000Z',
    );
    await it.until('03:30');
    expect(it.called()).toEqual(['03:00']);
  });
});
