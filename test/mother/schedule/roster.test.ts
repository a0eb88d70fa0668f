import { expect, test } from 'vitest';
import { keeperOf, scheduleStatus } from '../../../src/mother/schedule/commands.ts';
import { planWith, world } from './world.ts';

const hourly = { cron: '0 * * * *' };
const labelled = (it) => it.called().map((due, index) => `${it.calls[index].plan} ${due}`);

test('a variable that is removed is gone from the next run, even if the edit is seconds before', async () => {
  const it = await world(planWith(hourly, { env: { OLD: 'yes' } }));
  await it.until('01:59:58');
  it.write('a.json', planWith(hourly));
  await it.until('02:30');
  expect(it.calls.map(({ env }) => env.OLD)).toEqual(['yes', undefined]);
});

test.each([
  ['schedule', (it) => it.write('a.json', planWith(undefined))],
  ['file', (it) => it.remove('a.json')],
])(
  'when the %s is removed, the run under way ends well, none follows, and the plan is let go',
  async (_, remove) => {
    const it = await world(planWith(hourly));
    it.takes = '50m';
    await it.until('01:10');
    remove(it);
    await it.until('03:30');
    expect(await it.history()).toEqual(['01:00 succeeded']);
    expect(await keeperOf(it.store, 1)).toBeUndefined();
  },
);

test('changed times apply at once, and owe nothing from before', async () => {
  const it = await world(planWith({ cron: '0 23 * * *' }));
  await it.until('05:10');
  it.write('a.json', planWith({ ...hourly, missed: 'all' }));
  await it.until('06:30');
  expect(await it.history()).toEqual(['06:00 succeeded']);
});

test('a broken edit is reported once, and the last good plan stays', async () => {
  const it = await world(planWith(hourly));
  it.write('a.json', '{ "jobs": ');
  await it.until('02:30');
  expect(it.called()).toEqual(['01:00', '02:00']);
  expect(it.notices.filter((text) => text.includes('last good version'))).toHaveLength(1);
  const trouble = async () => (await scheduleStatus(it.store, { id: 1, label: 'a' })).trouble;
  expect(await trouble()).toContain('a.json:1:11');
  it.write('a.json', planWith(hourly));
  await it.until('03:30');
  expect(await trouble()).toBeNull();
});

test('a plan that is added is scheduled, as soon as the file that it needs is there', async () => {
  const it = await world(planWith({ cron: '0 23 * * *' }));
  it.write('b.json', planWith(hourly, { envFile: 'b.env' }));
  it.write('c.json', planWith(undefined));
  await it.until('01:10');
  it.write('b.env', '');
  await it.until('02:30');
  expect(labelled(it)).toEqual(['b 02:00']);
});

test('a run that cannot begin has failed, and the next is tried', async () => {
  const it = await world(planWith(hourly, { envFile: '{{run.id}}.env' }));
  it.write('2.env', '');
  await it.until('02:30');
  expect(await it.history()).toEqual(['01:00 failed start', '02:00 succeeded']);
  expect(it.calls[0].firstDueAt).toBe('2027-03-01T01:00:00.000Z');
});

test('a named plan whose file is renamed is the same plan, run under way and all', async () => {
  const plan = planWith(hourly, { name: 'nightly' });
  const it = await world(plan);
  it.takes = '90m';
  await it.until('01:10');
  it.remove('a.json');
  it.write('z.json', plan);
  await it.until('03:10');
  expect(await it.history()).toEqual(['01:00 succeeded', '02:00 skipped overlap', '03:00 running']);
});

test('a copy with the same name is refused', async () => {
  const it = await world(planWith(hourly, { name: 'nightly' }));
  it.write('copy.json', planWith({ every: '10m' }, { name: 'nightly' }));
  await it.until('02:30');
  expect(it.called()).toEqual(['01:00', '02:00']);
  expect(it.notices).toContainEqual(expect.stringContaining('The name "nightly" belongs to'));
});

test('a list of holidays that runs out while she is up is warned of, once', async () => {
  const it = await world(planWith({ cron: '0 2 * * *', calendar: { holidays: '2027-03-01' } }));
  await it.until('2027-03-03 03:00');
  expect(await it.history()).toEqual([
    '02:00 skipped holiday',
    '2027-03-02 02:00 succeeded',
    '2027-03-03 02:00 succeeded',
  ]);
  expect(it.notices.filter((text) => text.includes('has run out'))).toHaveLength(1);
});
