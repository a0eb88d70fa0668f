import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ROOT, sandbox } from '../support/sandbox.ts';

async function start(box, example, ...args) {
  const { stdout, exitCode } = await box.mgp('start', `${ROOT}jobs/${example}/plan.json`, '--json', ...args);
  return { ...JSON.parse(stdout), exitCode };
}

describe('five-jobs', () => {
  test('runs all five', async () => {
    const { exitCode, jobs } = await start(
      await sandbox(),
      'five-jobs',
      'time1=+100ms',
      'time2=+200ms',
      'param4=hi',
    );
    expect(exitCode).toBe(0);
    expect(jobs).toMatchObject({
      three: { result: { total: 100 } },
      four: { result: ['€12.00', '€30.00', '€58.00'] },
      five: { result: { word: 'hi' } },
    });
  });

  test('leaves out the fourth with job4=0, and quits for a time that has passed', async () => {
    const box = await sandbox();
    const { jobs } = await start(box, 'five-jobs', 'time1=+0s', 'time2=+0s', 'job4=0');
    expect([jobs.four.status, jobs.five.status]).toEqual(['skipped', 'succeeded']);
    expect(
      (await box.mgp('start', `${ROOT}jobs/five-jobs/plan.json`, 'time1=2020-01-01 12:00')).exitCode,
    ).toBe(2);
  });
});

test('backup publishes a whole archive, and cleans up after a failure', async () => {
  const box = await sandbox();
  expect((await start(box, 'backup', `target=${box.path('good')}`)).exitCode).toBe(0);
  expect(readdirSync(box.path('good'))).toEqual([expect.stringMatching(/^backup-[\d-]{10}\.tar\.gz$/)]);
  const failed = await start(box, 'backup', `target=${box.path('bad')}`, 'source=missing');
  expect(failed).toMatchObject({
    exitCode: 1,
    jobs: { archive: { attempts: 3 }, 'clean-up': { status: 'succeeded' } },
  });
  expect(readdirSync(box.path('bad'))).toEqual([]);
});

test('fan-out counts the words of every file', async () => {
  expect((await start(await sandbox(), 'fan-out')).jobs.total.result).toBe(11);
});

test('plan-of-plans adds up its regions, and fails with one of them', async () => {
  const box = await sandbox();
  expect((await start(box, 'plan-of-plans')).jobs.sum.result).toBe(300);
  const { jobs } = await start(box, 'plan-of-plans', 'regions=["east"]');
  expect(jobs['close[0]'].message).toMatch(/run \d of region failed .*sales failed/);
  expect(box.read(jobs['close[0]'].log)).toContain('There is no region named east');
});
