import { expect, test } from 'vitest';
import { jobTable, tally } from '../../src/cli/terminal/job-table.ts';
import { widthOf } from '../../src/cli/terminal/text.ts';
import { START, virtualRun } from '../support/virtual-run.ts';

async function jobsAt(ms, ...args) {
  const world = virtualRun(...args);
  let seen;
  world.at(ms, () => (seen = [...world.jobs.values()]));
  await world.play();
  return seen;
}

test('each row says what its job does or waits for', async () => {
  const plan = { jobs: { load: {}, bad: {}, report: { after: 'load' }, mail: { at: '+90s' } } };
  const jobs = await jobsAt(2500, plan, (name) => (name === 'bad' ? { code: 3 } : { ms: 9000 }));
  Object.assign(jobs[0].attempt.sample, {
    progress: { done: 3, total: 10 },
    cpuPercent: 98,
    memoryBytes: 52 * 2 ** 20,
  });
  expect(jobTable(jobs, { width: 80, height: 20, now: START + 2500 })).toEqual([
    '  ● running    load       2s  ███░░░░░░░ 3/10 · cpu 98% · 52 MB',
    '  ✗ failed     bad     100ms  exited with code 3',
    '  ○ waiting    report         waits for load',
    '  ○ waiting    mail           starts in 1m28s',
  ]);
});

test('a thousand jobs with long names fit 80 by 24, with failures and running jobs in view', async () => {
  const jobs = Array.from({ length: 1000 }, (_, index) => [`${'夜間'.repeat(20)}${index}`, {}]);
  const records = await jobsAt(3050, { concurrency: 4, jobs: Object.fromEntries(jobs) }, (name) => ({
    code: name.endsWith('7') ? 1 : 0,
  }));
  const lines = jobTable(records, { width: 80, height: 24, now: START + 3050 });
  expect([lines.length, lines.at(-1)]).toEqual([24, '  … and 977 more']);
  expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(80);
  expect(lines.filter((line) => line.includes('running'))).toHaveLength(4);
  expect(tally(records)).toBe('4 running, 12 failed, 876 waiting, 108 succeeded');
});

test('a counter follows its name, which reads the same for one as for many', async () => {
  const jobs = await jobsAt(2500, { jobs: { load: {} } }, () => ({ ms: 9000 }));
  jobs[0].attempt.sample.counters = { read: 5, written: 4, filtered: 0, commits: 2, rollbacks: 1 };
  expect(jobTable(jobs, { width: 80, height: 20, now: START + 2500 })).toEqual([
    '  ● running    load     2s  read 5, written 4, rollbacks 1',
  ]);
});
