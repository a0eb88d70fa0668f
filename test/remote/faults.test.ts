import { describe, expect, test } from 'vitest';
import { hasRedis } from '../support/redis.ts';
import { eventually, isRunning } from '../support/sandbox.ts';
import { fleet, puppet } from './fleet.ts';

const SHORT_LEASE = { args: ['--lease', '2s'] };
const lost = (cause) => ({ status: 'failed', reason: 'lost', message: expect.stringMatching(cause) });

describe.skipIf(!hasRedis)('when the mother is killed', () => {
  test('jobs run on, queued ones start, and the next mother collects them all', async () => {
    const f = await fleet({ ends: puppet(), lasts: puppet(), queued: puppet({ worker: 'late' }) });
    await f.worker();
    const first = f.mother();
    const [ends, lasts] = [await f.meet('ends'), await f.meet('lasts')];
    await lasts.ask(`context.log('before')`);
    const { log } = await f.sees('lasts', ({ log }) => f.read(log) === 'before\n');
    await first.says(/No worker "late"/);
    await first.kill('SIGKILL');

    await lasts.ask(`context.log('between')`);
    await ends.finish(1);
    await f.worker({ name: 'late' });
    await (await f.meet('queued')).finish(3);
    const unseenUntil = Date.now();
    const second = f.mother();
    await f.sees('queued', ({ status }) => status === 'succeeded');
    await lasts.finish(2);

    const { id, jobs } = await second.report();
    expect([id, jobs.ends.result, jobs.lasts.result, jobs.queued.result]).toEqual([1, 1, 2, 3]);
    expect(Date.parse(jobs.ends.endedAt)).toBeLessThan(unseenUntil);
    expect(f.read(log)).toBe('before\nbetween\n');
    expect(f.begun().sort((a, b) => a.localeCompare(b))).toEqual(['ends', 'lasts', 'queued']);
    expect(await f.redis.attemptKeys()).toEqual([]);
  });

  test('again and again, each item still runs once', async () => {
    const items = Array.from({ length: 150 }, (_, index) => index);
    const f = await fleet({ job: { shell: 'echo $1 >> ran', args: ['{{item}}'], each: items, worker: 'w' } });
    await f.worker();
    for (let kills = 0; kills < 3; kills += 1) {
      const mother = f.launch('start', 'plan.json');
      await mother.says(/(succeeded on[^]*){3}/);
      await mother.kill('SIGKILL');
    }
    expect(await f.start()).toMatchObject({ id: 1, status: 'succeeded' });
    expect(
      f
        .read('ran')
        .trim()
        .split('\n')
        .map(Number)
        .sort((a, b) => a - b),
    ).toEqual(items);
  });

  test('`mgp stop` still stops its jobs', async () => {
    const f = await fleet({ job: puppet() });
    await f.worker();
    const mother = f.mother();
    const job = await f.meet('job');
    await mother.kill('SIGKILL');
    expect((await f.mgp('stop', { env: { MGP_REDIS: '' } })).stderr).toContain('MGP_REDIS');
    await f.mgp('stop', '--redis', f.redis.url, { env: { MGP_REDIS: '' } });
    expect([isRunning(job.pid), (await f.status()).status]).toEqual([false, 'cancelled']);
  });

  test('a resume follows the attempt, though the plan now runs that job locally', async () => {
    const f = await fleet({ job: puppet() });
    await f.worker();
    const mother = f.mother();
    const job = await f.meet('job');
    await mother.kill('SIGKILL');
    f.write({ 'plan.json': { name: 'fleet', jobs: { job: puppet({ worker: undefined }) } } });
    await job.finish('there');
    expect(JSON.parse((await f.mgp('resume', '--json')).stdout).jobs.job.result).toBe('there');
  });
});

describe.skipIf(!hasRedis)('when a worker', () => {
  test('is killed, its attempt is lost, and another worker does not pick it up', async () => {
    const f = await fleet({ job: puppet() });
    const worker = await f.worker(SHORT_LEASE);
    const mother = f.mother();
    const job = await f.meet('job');
    await f.worker({ machine: 'two' });
    await worker.kill('SIGKILL');
    expect((await mother.report()).jobs.job).toMatchObject(lost(/has died, or cannot reach Redis/));
    expect(f.begun()).toEqual(['job']);
    await job.exit();

    const resumed = f.launch('resume');
    await (await f.meet('job', 2)).finish();
    expect((await resumed.ended).exitCode).toBe(0);
  });

  test('is killed, its successor ends what it left before the retry', async () => {
    const f = await fleet({ job: puppet({ retry: 1 }) });
    const worker = await f.worker({ args: ['--lease', '1h'] });
    const mother = f.mother();
    const first = await f.meet('job');
    const child = await first.ask(`require('child_process').spawn('sleep', ['600'], { detached: true }).pid`);
    await worker.kill('SIGKILL');
    await first.ask(`context.log('unheard')`);

    const successor = await f.worker();
    const second = await f.meet('job', 2);
    expect([first.pid, child].filter(isRunning)).toEqual([]);
    expect(f.read((await successor.says(/its log is (\S+)/))[1])).toBe('unheard\n');
    await second.finish();
    expect((await mother.report()).jobs.job).toMatchObject({ status: 'succeeded', attempts: 2 });
  });

  test('is killed, a stop does not wait for its lease', async () => {
    const f = await fleet({ job: puppet({ killGrace: '1ms' }) });
    const worker = await f.worker({ args: ['--lease', '1h'] });
    const mother = f.mother();
    const job = await f.meet('job');
    await worker.kill('SIGKILL');
    expect((await mother.kill('SIGINT')).stderr).toContain(
      'its worker does not answer; it may still be running',
    );
    await job.exit();
  });

  test('falls silent and comes back, its late outcome is dropped and its other job ended', async () => {
    const f = await fleet({ job: puppet({ retry: 1 }), other: puppet() });
    const worker = await f.worker(SHORT_LEASE);
    const mother = f.mother();
    const [first, other] = [await f.meet('job'), await f.meet('other')];
    worker.child.kill('SIGSTOP');
    await f.worker({ machine: 'two' });
    const second = await f.meet('job', 2);
    await f.sees('other', ({ reason }) => reason === 'lost');

    await first.finish('late');
    worker.child.kill('SIGCONT');
    await other.gone;
    await worker.kill('SIGTERM');
    await second.finish('newer');
    expect((await mother.report()).jobs.job).toMatchObject({ attempts: 2, result: 'newer' });
    expect(await f.redis.attemptKeys()).toEqual([]);
  });

  test('gets SIGTERM, it takes nothing new and finishes its jobs', async () => {
    const f = await fleet({
      held: puppet(),
      gate: puppet({ worker: undefined }),
      next: puppet({ after: 'gate' }),
    });
    const worker = await f.worker();
    const mother = f.mother();
    const held = await f.meet('held');
    worker.child.kill('SIGTERM');
    await worker.says(/finishing 1 job/);
    await (await f.meet('gate')).finish();
    await f.sees('next', ({ status }) => status === 'running');
    await held.finish('done');
    expect((await worker.ended).exitCode).toBe(0);
    expect(f.begun()).not.toContain('next');

    await f.worker({ machine: 'two' });
    await (await f.meet('next')).finish();
    expect(await mother.report()).toMatchObject({ status: 'succeeded', jobs: { held: { result: 'done' } } });
  });

  test('gets a second signal, it stops its jobs, and a third kills them', async () => {
    const f = await fleet({ mild: puppet(), stubborn: puppet({ killGrace: '1h' }) });
    const worker = await f.worker();
    const mother = f.mother();
    const [mild, stubborn] = [await f.meet('mild'), await f.meet('stubborn')];
    await stubborn.ask(`void process.on('SIGTERM', () => {})`);
    worker.child.kill('SIGINT');
    await worker.says(/finishing 2 jobs/);
    worker.child.kill('SIGINT');
    await mild.gone;
    expect(await stubborn.ask('1 + 1')).toBe(2);
    await worker.kill('SIGINT');
    expect((await mother.report()).jobs).toMatchObject({
      mild: lost(/told to stop/),
      stubborn: lost(/told to stop/),
    });
  });

  test('is not listening, the job waits, says for what, and keeps its whole timeout', async () => {
    const f = await fleet({
      job: puppet({ timeout: '1m' }),
      brief: puppet({ worker: 'none', timeout: '1ms' }),
    });
    const mother = f.mother();
    await mother.says(/No worker "w" is listening/);
    await f.sees('job', ({ message }) => message === 'waits for worker "w", and none is listening');
    const listeningFrom = Date.now();
    await f.worker();
    await (await f.meet('job')).finish();
    await f.sees('job', ({ status }) => status === 'succeeded');
    mother.child.kill('SIGINT');
    const { jobs } = await mother.report();
    expect(Date.parse(jobs.job.startedAt)).toBeGreaterThan(listeningFrom);
    expect(jobs.brief).toMatchObject({ status: 'cancelled', attempts: 0 });
    expect(await f.redis.attemptKeys()).toEqual([]);
  });

  test('lacks the plan or the job, the attempt fails with the cause and the worker lives on', async () => {
    const job = { command: ['true'], worker: 'w' };
    const f = await fleet(
      { missing: job, local: job, known: { ...job, after: { missing: 'done', local: 'done' } } },
      {
        files: {
          'own.json': { name: 'fleet', jobs: { known: job, local: { command: ['true'] } } },
          'stranger.json': { jobs: { known: job } },
        },
      },
    );
    await f.worker({ plan: 'own.json' });
    expect((await f.mgp('start', 'stranger.json')).stdout).toContain(
      'the worker has no plan "stranger", only "fleet"',
    );
    expect((await f.start()).jobs).toMatchObject({
      missing: { reason: 'start', message: expect.stringContaining('own.json has no job "missing"') },
      local: { reason: 'start', message: expect.stringContaining('does not give "local" to "w"') },
      known: { status: 'succeeded' },
    });
    expect((await f.mgp('worker', 'ww', '--plan', 'own.json')).stderr).toContain('did you mean "w"?');
  });
});

describe.skipIf(!hasRedis)('when Redis', () => {
  test('restarts with its data, after every lease has run out, nothing is lost', async () => {
    const f = await fleet({ ends: puppet(), lasts: puppet(), queued: puppet({ worker: 'late' }) });
    const worker = await f.worker(SHORT_LEASE);
    const mother = f.mother();
    const [ends, lasts] = [await f.meet('ends'), await f.meet('lasts')];
    await mother.says(/No worker "late"/);
    await f.redis.call(
      'EVAL',
      `for _, key in ipairs(redis.call('KEYS', '*:lock')) do redis.call('PEXPIRE', key, 1) end`,
      0,
    );
    await f.redis.call('SAVE');
    await f.redis.kill();
    await Promise.all([mother, worker].map((side) => side.says(/Cannot reach Redis/)));
    await ends.finish('meanwhile');
    await f.redis.start();
    await Promise.all([mother, worker].map((side) => side.says(/Reached Redis/)));

    await eventually(async () => expect(await f.redis.call('KEYS', '*:lock')).toHaveLength(1));
    await f.worker({ name: 'late' });
    await (await f.meet('queued')).finish();
    await lasts.finish();
    expect(await mother.report()).toMatchObject({
      status: 'succeeded',
      jobs: { ends: { result: 'meanwhile' } },
    });
    expect(f.begun().sort((a, b) => a.localeCompare(b))).toEqual(['ends', 'lasts', 'queued']);
  });

  test('stops answering for longer than the lease, both sides say so and carry on', async () => {
    const f = await fleet({ job: puppet(), next: { command: ['true'], worker: 'w', after: 'job' } });
    const worker = await f.worker(SHORT_LEASE);
    const mother = f.mother();
    const job = await f.meet('job');
    f.redis.freeze();
    await Promise.all([mother, worker].map((side) => side.says(/Cannot reach Redis/)));
    f.redis.thaw();
    await Promise.all([mother, worker].map((side) => side.says(/Reached Redis/)));
    await eventually(async () => expect(await f.redis.call('KEYS', '*:lock')).toHaveLength(1));
    await job.finish();
    expect((await mother.report()).status).toBe('succeeded');
  });

  test('restarts empty, what it forgot is lost, its process is ended, and the run goes on', async () => {
    const after = { command: ['true'], worker: 'w', after: { job: 'failure' } };
    const f = await fleet({ job: puppet(), queued: puppet({ worker: 'none' }), after });
    await f.worker();
    const mother = f.mother();
    const job = await f.meet('job');
    await mother.says(/No worker "none"/);
    await f.redis.kill();
    await f.redis.start();
    await job.gone;
    const forgotten = lost(/Redis has forgotten it/);
    expect((await mother.report()).jobs).toMatchObject({
      job: forgotten,
      queued: forgotten,
      after: { exitCode: 0 },
    });
  });

  test('is not there yet, the job waits for it', async () => {
    const f = await fleet({ job: { command: ['true'], worker: 'w' } });
    await f.redis.kill();
    const mother = f.mother();
    const worker = f.worker();
    await f.sees('job', ({ message }) => message?.startsWith('waits for Redis at redis://127.0.0.1'));
    await f.redis.start();
    await worker;
    expect((await mother.report()).status).toBe('succeeded');
  });

  test('stays away, both sides can still be stopped', async () => {
    const f = await fleet({ job: puppet({ killGrace: '100ms' }) });
    const [busy, mother] = [await f.worker(), f.mother()];
    const job = await f.meet('job');
    const idle = await f.worker({ machine: 'two' });
    await f.redis.kill();
    expect(await mother.kill('SIGINT')).toMatchObject({
      exitCode: 130,
      stderr: expect.stringContaining('may still be running'),
    });
    expect((await idle.kill('SIGTERM')).exitCode).toBe(0);
    busy.child.kill('SIGTERM');
    await busy.says(/finishing 1 job/);
    await busy.kill('SIGTERM');
    expect(isRunning(job.pid)).toBe(false);
  });

  test('serves two state folders, their runs never mix', async () => {
    const f = await fleet({ job: puppet() }, { plan: { params: { who: null } } });
    await f.worker();
    const a = f.mother('who=a', '--state', 'a');
    const first = await f.meet('job');
    const b = f.mother('who=b', '--state', 'b');
    const second = await f.meet('job', 2);
    for (const job of [first, second]) await job.ask('context.log(context.params.who)');
    expect(await first.ask('context.workDir')).not.toBe(await second.ask('context.workDir'));

    await f.mgp('stop', 1, '--state', 'a');
    await second.finish('b');
    const [ofA, ofB] = [await a.report(), await b.report()];
    expect([ofA.id, ofA.status, f.read(ofA.jobs.job.log)]).toEqual([1, 'cancelled', 'a\n']);
    expect([ofB.id, ofB.jobs.job.result, f.read(ofB.jobs.job.log)]).toEqual([1, 'b', 'b\n']);
  });
});
