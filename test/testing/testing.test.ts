// Through the built entry, as users have it.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { callJob, runPlan } from 'mgp-launcher/testing';
import { describe, expect, test } from 'vitest';
import { scratch } from '../batch/support.ts';

describe('callJob', () => {
  test('makes up what is not given, and tells what the job reported', async () => {
    const job = ({ params, results, env, item, run, attempt, log, progress }) => {
      log('%d rows', params.rows);
      progress(1, 2);
      return [results.before, env.ONLY_HERE, item, run.date, attempt, new Date(0)];
    };
    const given = { params: { rows: 3 }, results: { before: 1 }, env: { ONLY_HERE: 'x' }, item: 'i' };
    expect(await callJob(job, { ...given, run: { dueAt: '2027-03-12T01:00:00.000Z' } })).toEqual({
      result: [1, 'x', 'i', '2027-03-12', 1, '1970-01-01T00:00:00.000Z'],
      log: '3 rows\n',
      progress: { done: 1, total: 2 },
      counters: null,
      skipped: [],
    });
  });

  test('fails where the mother would: on a throw, and on a result that is not JSON', async () => {
    await expect(callJob(() => JSON.parse(''))).rejects.toThrow(SyntaxError);
    await expect(callJob(() => 1n)).rejects.toThrow('its result is not JSON');
  });

  test('removes its own folder, and takes calls with one of yours for attempts of one run', async () => {
    expect(existsSync((await callJob(({ workDir }) => workDir)).result)).toBe(false);
    const workDir = scratch();
    const call = async () => (await callJob(({ run, attempt }) => [run.uuid, attempt], { workDir })).result;
    const [uuid] = await call();
    expect(await call()).toEqual([uuid, 2]);
  });
});

describe('runPlan', () => {
  function planWith(jobs) {
    const path = join(scratch(), 'plan.json');
    writeFileSync(path, JSON.stringify({ params: { day: 'mon' }, schedule: { cron: '0 2 * * *' }, jobs }));
    return path;
  }

  test('runs real jobs beside replaced ones, at once and on this machine', async () => {
    const path = planWith({
      fetch: { shell: 'exit 9', at: '+1h', each: [1, 2] },
      show: { command: ['sh', '-c', 'echo "$0 $WHO"', '{{results.fetch.1}}'], after: 'fetch', worker: 'far' },
    });
    const replace = { fetch: ({ params, item }) => `${params.day} ${item}` };
    const { status, jobs } = await runPlan(path, { params: { day: 'tue' }, env: { WHO: 'me' }, replace });
    expect([status, jobs.show.log]).toEqual(['succeeded', 'tue 2 me\n']);
  });

  test('reports a failure, after retries that do not wait', async () => {
    const path = planWith({
      load: { shell: 'true', retry: { times: 1, delay: '1h' } },
      alert: { shell: 'true', after: { load: 'failure' } },
    });
    const { status, jobs } = await runPlan(path, {
      replace: { load: () => Promise.reject(new Error('down')) },
    });
    expect(status).toBe('failed');
    expect(jobs).toMatchObject({
      load: { attempts: 2, message: expect.stringContaining('down') },
      alert: { status: 'succeeded' },
    });
  });

  test('refuses to replace a job that is not there, since the real one would run', async () => {
    const path = planWith({ deploy: { shell: 'true' } });
    await expect(runPlan(path, { replace: { deplyo: () => {} } })).rejects.toThrow('did you mean "deploy"?');
  });
});
