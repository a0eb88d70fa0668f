// What a job can do locally, it can do on a worker.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasRedis } from '../support/redis.ts';
import { eventually, isRunning, ROOT, sandbox } from '../support/sandbox.ts';
import { fleet, puppet } from './fleet.ts';

describe.skipIf(!hasRedis)('jobs on workers', () => {
  test('the example counts the primes, and leaves nothing in Redis', async () => {
    const plan = join(ROOT, 'jobs/workers/plan.json');
    const f = await fleet({});
    await f.worker({ name: 'sieve', plan });
    const { jobs } = JSON.parse((await f.mgp('start', plan, '--json')).stdout);
    expect(jobs.total).toMatchObject({ result: 78_498, host: null });
    expect(jobs['count[0]']).toMatchObject({
      status: 'succeeded',
      host: hostname(),
      cpuMs: expect.any(Number),
    });
    expect(f.read(jobs['count[0]'].log)).toMatch(/^11734 primes from 0 to 125000/);
    expect(await f.redis.attemptKeys()).toEqual([]);
  });

  test("every kind runs, by the worker's own plan and environment", async () => {
    const jobs = (line) => ({
      first: { shell: `echo '{"n":7}' > "$MGP_RESULT"` },
      shell: { shell: line, worker: 'w' },
      command: {
        command: ['echo', '{{results.first.n}}', '{{params.p}}', '{{env.MACHINE}}'],
        after: 'first',
        worker: 'w',
      },
      script: { script: 'script.cjs', worker: 'w' },
      module: { module: 'module.mjs', after: 'command', params: { own: '{{params.p}}!' }, worker: 'w' },
      plan: { plan: 'inner.json', params: { word: '{{params.p}}' }, worker: 'w' },
    });
    const f = await fleet(jobs('echo mother'), {
      plan: { params: { p: null } },
      files: {
        'there/plan.json': { name: 'fleet', params: { p: null }, jobs: jobs('echo worker; pwd') },
        'there/script.cjs': 'process.exit(3)',
        'there/module.mjs': `export default ({ params, results, count }) => (count({ rows: 2 }), [params, results.first])`,
        'there/inner.json': { params: { word: null }, jobs: { say: { module: 'say.mjs' } } },
        'there/say.mjs': 'export default ({ params }) => params.word',
      },
    });
    await f.worker({ plan: 'there/plan.json' });
    const { jobs: ran } = await f.start(undefined, 'p=hi');
    expect(f.read(ran.shell.log)).toBe(`worker\n${f.path('there')}\n`);
    expect(f.read(ran.command.log)).toBe('7 hi one\n');
    expect(ran.script).toMatchObject({ status: 'failed', reason: 'exit', exitCode: 3 });
    expect(ran.module).toMatchObject({ result: [{ p: 'hi', own: 'hi!' }, { n: 7 }], counters: { rows: 2 } });
    expect(ran.plan.result).toEqual({ say: 'hi' });

    // Run 1 of another state folder is another run to the worker.
    const other = await f.start(undefined, 'p=ho', '--state', 'other');
    expect([other.id, other.jobs.plan.result]).toEqual([1, { say: 'ho' }]);
  });

  test('the log and progress arrive while it runs, and a retry finds its workDir', async () => {
    const f = await fleet({ job: puppet({ retry: 1 }) });
    await f.worker();
    const mother = f.mother();
    const first = await f.meet('job');
    const workDir = await first.ask(`(context.log('halfway'), context.progress(1, 2), context.workDir)`);
    expect(workDir).toContain(f.path('machine-one'));
    const { log, pid } = await f.sees('job', ({ progress }) => progress?.done === 1);
    expect(pid).toBe(first.pid);
    await eventually(() => expect(f.read(log)).toBe('halfway\n'));
    await first.exit(1);

    const second = await f.meet('job', 2);
    await second.finish(await second.ask('context.workDir'));
    expect((await mother.report()).jobs.job).toMatchObject({ attempts: 2, result: workDir });
  });

  test('timeout, maxMemory and `mgp stop` end the process on the worker', async () => {
    const f = await fleet({
      slow: { command: ['sleep', '600'], timeout: '200ms', worker: 'w' },
      greedy: {
        command: [process.execPath, '-e', 'setInterval(() => {}, 1000)'],
        maxMemory: '5MB',
        worker: 'w',
      },
      stubborn: puppet({ killGrace: '100ms' }),
      item: puppet({ each: [1] }),
    });
    await f.worker();
    const mother = f.mother();
    const stubborn = await f.meet('stubborn');
    await stubborn.ask(`void process.on('SIGTERM', () => {})`);
    await f.sees('slow', ({ reason }) => reason === 'timeout');
    await f.sees('greedy', ({ reason }) => reason === 'memory');
    const item = await f.meet('item[0]');
    await f.mgp('stop');
    expect([stubborn.pid, item.pid].filter(isRunning)).toEqual([]);
    expect((await mother.report()).jobs.stubborn).toMatchObject({ status: 'cancelled', signal: 'SIGKILL' });
  });

  test('a worker follows its plan file, and outlives a broken edit', async () => {
    const plan = (word) => ({ name: 'fleet', jobs: { job: { command: ['echo', word], worker: 'w' } } });
    const f = await fleet(plan('').jobs, { files: { 'own.json': plan('old') } });
    const worker = await f.worker({ plan: 'own.json' });
    for (const edit of [plan('new'), '{ "jobs": ']) {
      f.write({ 'own.json': edit });
      expect(f.read((await f.start()).jobs.job.log)).toBe('new\n');
    }
    await worker.says(/The last good plan stays in use/);
  });
});

describe.skipIf(!hasRedis)('secrets', () => {
  const password = 'pa/ss wörd-51';
  const forms = [password, encodeURIComponent(password), 'tok-3141592'];

  test('reach jobs on both sides, and never Redis, the store or a log', async () => {
    const f = await fleet(
      {
        local: { module: 'tell.mjs' },
        remote: { module: 'tell.mjs', after: 'local', worker: 'w' },
        throws: { module: 'throw.mjs', worker: 'w', onFailure: 'ignore' },
        check: { shell: 'test "$GOT" = "$TOKEN"', env: { GOT: '{{results.remote.token}}' }, after: 'remote' },
      },
      {
        plan: { secrets: ['TOKEN'] },
        server: { password },
        files: {
          'tell.mjs': `export default ({ env, results, log }) => {
            if (results.local) log(env.MGP_REDIS, env.TOKEN, results.local.token === env.TOKEN);
            return { token: env.TOKEN, url: env.MGP_REDIS };
          }`,
          'throw.mjs': 'export default ({ env }) => { throw new Error(env.TOKEN + env.MGP_REDIS); }',
        },
      },
    );
    f.env.TOKEN = 'tok-3141592';
    await f.redis.call('CONFIG', 'SET', 'slowlog-log-slower-than', 0, 'appendonly', 'yes');
    const worker = await f.worker();
    const mother = await f.mgp('start', 'plan.json');
    const { jobs, status } = await f.status();
    expect(status).toBe('succeeded');
    expect(f.read(jobs.remote.log)).toMatch(
      /^redis:\/\/:\[secret:MGP_REDIS\S*\]@\S+ \[secret:TOKEN\] true\n$/,
    );

    const { stdout, stderr } = await worker.kill('SIGTERM');
    const filesIn = (folder) =>
      readdirSync(folder, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'));
    // Its append-only file has all that Redis was ever told.
    const told = filesIn(f.redis.folder).join();
    expect(told).toContain('[secret:TOKEN]');
    const all = [told, ...filesIn(f.path('state')), ...filesIn(f.path('machine-one')), stdout, stderr].join();
    expect(forms.filter((form) => (all + mother.stdout + mother.stderr).includes(form))).toEqual([]);
  });

  test('a job is not started with a mask in place of a secret', async () => {
    const f = await fleet(
      {
        needs: { command: ['echo', '{{params.key}}'], worker: 'w' },
        spares: { command: ['true'], worker: 'w' },
      },
      { plan: { secrets: ['TOKEN'], params: { key: null } } },
    );
    await f.worker();
    f.env.TOKEN = 'tok-3141592';
    const { jobs } = await f.start(undefined, 'key=tok-3141592');
    expect(jobs.needs).toMatchObject({
      reason: 'start',
      message: expect.stringContaining('needs the secret TOKEN'),
    });
    expect(jobs.spares.status).toBe('succeeded');
  });

  test('rediss:// works with a trusted certificate, and with no other', async () => {
    const f = await fleet({ job: { command: ['true'], worker: 'w' } }, { server: { tls: true, password } });
    const refused = await f.mgp('worker', 'w', '--plan', 'plan.json');
    expect(refused).toMatchObject({
      exitCode: 2,
      stderr: expect.stringMatching(/^Cannot use Redis.*self.signed/),
    });
    expect((await f.start()).jobs.job.message).toMatch(/Cannot use Redis.*self.signed/);

    f.env.NODE_EXTRA_CA_CERTS = f.redis.certificate;
    await f.worker();
    expect((await f.start()).status).toBe('succeeded');
  });

  test('a wrong password or database is named at once, and the password is not', async () => {
    const f = await fleet({ job: { command: ['true'], worker: 'w' } }, { server: { password } });
    const wrong = f.redis.url.replace('pa%2F', 'guess');
    const urls = [
      [wrong, /WRONGPASS/],
      [wrong.replace(/:guess.*@/, ''), /NOAUTH/],
      [`${f.redis.url}/99`, /DB index/],
    ];
    for (const [url, cause] of urls) {
      const worker = await f.mgp('worker', 'w', '--plan', 'plan.json', '--redis', url);
      const mother = await f.mgp('start', 'plan.json', '--redis', url);
      expect([worker.exitCode, mother.exitCode]).toEqual([2, 1]);
      expect(worker.stderr).toMatch(cause);
      expect(mother.stdout).toMatch(cause);
      expect(JSON.stringify([worker, mother])).not.toContain('rd-51');
    }
  });

  test('a mother finds the URL in an envFile', async () => {
    const f = await fleet({ job: { command: ['true'], worker: 'w' } }, { plan: { envFile: 'redis.env' } });
    f.write({ 'redis.env': `MGP_REDIS=${f.redis.url}` });
    await f.worker();
    delete f.env.MGP_REDIS;
    expect((await f.start()).status).toBe('succeeded');
  });
});

describe('without Redis', () => {
  test('nothing begins, and no address is guessed', async () => {
    const box = await sandbox({ 'plan.json': { jobs: { local: { shell: 'touch ran' }, job: puppet() } } });
    for (const args of [
      ['start', 'plan.json'],
      ['worker', 'w', '--plan', 'plan.json'],
    ]) {
      expect(await box.mgp(...args)).toMatchObject({
        exitCode: 2,
        stderr: expect.stringContaining('MGP_REDIS'),
      });
    }
    expect([existsSync(box.path('ran')), await box.history()]).toEqual([false, []]);
  });

  test('a plan with no worker loads no Redis code', async () => {
    const box = await sandbox({
      'loaded.cjs': `module.exports = () => Object.keys(require.cache).filter((file) => /bullmq|ioredis|sqlite3/.test(file))`,
    });
    const { result } = (await box.start({ jobs: { job: { module: 'loaded.cjs', inProcess: true } } })).jobs
      .job;
    expect(result.join()).toContain('sqlite3');
    expect(result.join()).not.toMatch(/bullmq|ioredis/);
  });
});
