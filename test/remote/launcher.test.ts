// The launcher and a worker in this process, for moments that a real mother passes too fast to be caught in.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test, type TestContext, vi } from 'vitest';
import type { Assignment, Execution } from '../../src/launch/launcher.ts';
import { Secrets } from '../../src/launch/secrets.ts';
import { loadPlan } from '../../src/plan/load.ts';
import { remoteLauncher } from '../../src/remote/launcher.ts';
import { JobWorker } from '../../src/remote/worker/worker.ts';
import type { Attempt, Sample } from '../../src/run/records.ts';
import { hasRedis, RedisServer } from '../support/redis.ts';

const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 100_000, interval: 20 });

const HELD = 'echo ran >> ran; echo early; until [ -e release ]; do sleep 0.05; done; echo late';

async function rig({ onTestFinished }: TestContext, shell = 'echo ran >> ran') {
  const folder = mkdtempSync(join(tmpdir(), 'mgp-remote-'));
  const redis = new RedisServer();
  onTestFinished(async () => {
    await redis.remove();
    rmSync(folder, { recursive: true });
  });
  await redis.start();
  const path = join(folder, 'plan.json');
  writeFileSync(path, JSON.stringify({ name: 'rig', jobs: { job: { shell, worker: 'w' } } }));
  const plan = await loadPlan(path);
  const run = { id: 1, uuid: randomUUID(), plan: 'rig', dueAt: '', firstDueAt: '', date: '' };
  const stateId = randomUUID();
  const lines: string[] = [];
  const log = (_: string, text: string) => void lines.push(text);
  const sample: { -readonly [Key in keyof Sample]: Sample[Key] } = {};
  const assignment: Assignment = {
    setting: { plan, run, stateDir: folder, folder, secrets: Secrets.none, shared: new Map(), depth: 0 },
    job: plan.jobs.get('job')!,
    name: 'job',
    attempt: 1,
    pass: 1,
    log: join(folder, 'job-1.log'),
    scope: { params: {}, env: {}, run, result: () => undefined },
    parents: () => [],
    onSample: (news) => Object.assign(sample, news),
  };
  const read = (name: string) =>
    existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : '';

  function mother() {
    const launcher = remoteLauncher({ url: redis.url, stateId, log });
    onTestFinished(() => launcher.close());
    return launcher;
  }
  return {
    folder,
    redis,
    lines,
    sample,
    read,
    release: () => writeFileSync(join(folder, 'release'), ''),
    prepare() {
      const execution = mother().prepare(assignment, false);
      Object.assign(sample, execution.sample);
      return execution;
    },
    async queued() {
      const execution = this.prepare();
      execution.go();
      await until(() => sample.waitingFor?.includes('none is listening'));
      return execution;
    },
    async adopt(execution: Execution) {
      await execution.detach();
      return mother().adopt(assignment, { handle: execution.handle, sample: { ...sample } } as Attempt);
    },
    async worker() {
      const options = {
        name: 'w',
        plans: [path],
        url: redis.url,
        stateDir: folder,
        concurrency: 2,
        lease: 2000,
        log,
      };
      const worker = await JobWorker.open(options);
      onTestFinished(async () => {
        await worker.interrupt(0);
        worker.close();
      });
      await worker.listen();
      return worker;
    },
  };
}

const outcomeOf = async (execution: Execution) => (await execution.ended).outcome;
const keyOf = (execution: Execution) => `mgp:w:${execution.handle['id'] as string}`;
const SUCCESS = { kind: 'exited', exitCode: 0, result: null };
const FORGOTTEN = { kind: 'lost', message: expect.stringContaining('Redis has forgotten it') };

describe.skipIf(!hasRedis).concurrent('the remote launcher', () => {
  test('runs an attempt, and leaves nothing of it but its log', async (context) => {
    const r = await rig(context, 'echo hello; echo 42 > "$MGP_RESULT"');
    const worker = await r.worker();
    const execution = r.prepare();
    execution.go();
    expect(await execution.ended).toMatchObject({
      outcome: { ...SUCCESS, result: 42 },
      sample: { host: hostname() },
    });
    expect(r.read('job-1.log')).toBe('hello\n');

    await execution.forget();
    await worker.drain();
    worker.close();
    expect(await r.redis.attemptKeys()).toEqual([]);
    expect(readdirSync(r.folder).sort()).toEqual(['job-1.log', 'plan.json', 'workers']);
    expect(readdirSync(join(r.folder, 'workers/w/attempts'))).toEqual([]);
  });

  test('a mother that died between the commit and the go has started nothing', async (context) => {
    const r = await rig(context);
    expect(await outcomeOf(await r.adopt(r.prepare()))).toEqual({ kind: 'unstarted' });
  });

  test('nor has one that died with the message half sent', async (context) => {
    const r = await rig(context);
    const execution = await r.queued();
    await execution.detach();
    const postmark = readdirSync(r.folder).find((name) => name.endsWith('.sent'))!;
    const undelivered = r.read(postmark).replace('\ndelivered', '');
    await execution.forget();
    writeFileSync(join(r.folder, postmark), undelivered);
    expect(await outcomeOf(await r.adopt(execution))).toEqual({ kind: 'unstarted' });

    // A Redis that has restarted since may have had it.
    await r.redis.kill();
    await r.redis.start();
    expect(await outcomeOf(await r.adopt(execution))).toEqual(FORGOTTEN);
  });

  test('what ran unseen and was then forgotten is lost, and not sent again', async (context) => {
    const r = await rig(context);
    const execution = await r.queued();
    await execution.detach();
    await r.worker();
    await until(() => r.read('ran'));
    await r.redis.call('FLUSHALL');
    expect(await outcomeOf(await r.adopt(execution))).toEqual(FORGOTTEN);
  });

  test('an attempt that is stopped in the queue never runs', async (context) => {
    const r = await rig(context);
    const execution = await r.queued();
    execution.stop(Date.now());
    expect(await outcomeOf(execution)).toEqual({ kind: 'unstarted' });
    await r.worker();
    await until(() => r.lines.some((line) => line.includes('handed back')));
    expect(r.read('ran')).toBe('');
  });

  test('a job that an old snapshot brings back does not run twice', async (context) => {
    const r = await rig(context);
    const execution = await r.queued();
    await r.redis.call('SAVE');
    await r.worker();
    expect(await outcomeOf(execution)).toEqual(SUCCESS);
    await execution.forget();
    await r.redis.kill();
    await r.redis.start();
    await until(() => r.lines.some((line) => line.includes('handed back')));
    expect(r.read('ran')).toBe('ran\n');
  });

  test('a running job that an old snapshot shows as queued is lost, and ended', async (context) => {
    const r = await rig(context, HELD);
    const execution = await r.queued();
    await r.redis.call('SAVE');
    const worker = await r.worker();
    await until(() => r.read('job-1.log'));
    await r.redis.kill();
    await r.redis.start();
    expect(await outcomeOf(execution)).toEqual(FORGOTTEN);
    await until(() => worker.busy === 0);
    expect(r.read('ran')).toBe('ran\n');
  });

  test('the part of a log that Redis lost is sent again, and stored once', async (context) => {
    const r = await rig(context, `until [ -e begin ]; do sleep 0.05; done; ${HELD}`);
    await r.worker();
    const execution = r.prepare();
    execution.go();
    await until(() => r.sample.host);
    await r.redis.call('SAVE');
    writeFileSync(join(r.folder, 'begin'), '');
    await until(() => r.read('job-1.log'));
    await r.redis.kill();
    r.release();
    await r.redis.start();
    expect(await outcomeOf(execution)).toEqual(SUCCESS);
    expect(r.read('job-1.log')).toBe('early\nlate\n');
  });

  test('with no mother, a long log waits on the worker and not in Redis', async (context) => {
    const r = await rig(context, 'seq 3000000; echo ran >> ran');
    const execution = await r.queued();
    await execution.detach();
    await r.worker();
    const backlog = async () => Number(await r.redis.call('HSTRLEN', keyOf(execution), 'mgpLog'));
    await until(async () => r.read('ran') && (await backlog()) >= 4 * 2 ** 20);
    expect(await backlog()).toBeLessThanOrEqual(5 * 2 ** 20);

    expect(await outcomeOf(await r.adopt(execution))).toEqual(SUCCESS);
    const lines = r.read('job-1.log').trimEnd().split('\n');
    expect(lines.length).toBe(3_000_000);
    expect(lines.findIndex((line, index) => Number(line) !== index + 1)).toBe(-1);
  });

  test.for([
    ['{', 'its message is malformed: it is not a JSON object'],
    ['[]', 'its message is malformed: it is not a JSON object'],
    [{ params: 7 }, 'its message is malformed: "params" is missing or wrong'],
    [
      { run: { id: 1, uuid: '../..', plan: 'rig', dueAt: '', firstDueAt: '', date: '' } },
      '"run" is missing or wrong',
    ],
    [{ version: 2 }, 'its message comes from a release of mgp that the worker cannot read'],
  ] as const)(
    'the message %j fails its attempt, and the worker lives on',
    async ([damage, cause], context) => {
      const r = await rig(context);
      const execution = await r.queued();
      const data = JSON.parse(String(await r.redis.call('HGET', keyOf(execution), 'data')));
      const damaged = typeof damage === 'string' ? damage : JSON.stringify({ ...data, ...damage });
      await r.redis.call('HSET', keyOf(execution), 'data', damaged);
      await r.worker();
      expect(await outcomeOf(execution)).toEqual({
        kind: 'refused',
        message: expect.stringContaining(cause),
      });

      const next = r.prepare();
      next.go();
      expect(await outcomeOf(next)).toEqual(SUCCESS);
      expect(r.read('ran')).toBe('ran\n');
    },
  );

  test('a malformed outcome ends the attempt as lost', async (context) => {
    const r = await rig(context);
    const execution = await r.queued();
    await r.redis.call('HSET', keyOf(execution), 'mgpOutcome', '{"kind":"exited"}');
    expect(await outcomeOf(execution)).toEqual({
      kind: 'lost',
      message: expect.stringContaining('malformed'),
    });
  });

  test('a Redis that is out of memory fails the attempt with the cause', async (context) => {
    const r = await rig(context);
    await r.redis.call('CONFIG', 'SET', 'maxmemory', 1);
    const execution = r.prepare();
    execution.go();
    expect(await outcomeOf(execution)).toEqual({ kind: 'refused', message: expect.stringContaining('OOM') });
  });
});
