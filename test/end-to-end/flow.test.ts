// The rules themselves are tested on the pure core, in test/run/. Here they meet real processes.
import { describe, expect, test } from 'vitest';
import { eventually, PUPPET, sandbox } from '../support/sandbox.ts';

const NOW = 'console.log(Date.now())';

describe('time', () => {
  test('a timed job is never early, and starts once', async () => {
    const box = await sandbox({ 'now.cjs': NOW, 'now.mjs': `export default () => { ${NOW} }` });
    const offsets = [0, 10, 300, 301, 330, 600];
    const jobs = offsets.flatMap((ms) => [
      [`script ${ms}`, { script: 'now.cjs', at: `+${ms}ms` }],
      [`inside ${ms}`, { module: 'now.mjs', inProcess: true, at: `+${ms}ms` }],
    ]);
    const report = await box.start({ jobs: Object.fromEntries(jobs) });
    for (const [name, job] of Object.entries(report.jobs)) {
      expect(Number(box.read(job.log)), name).toBeGreaterThanOrEqual(
        Date.parse(report.startedAt) + Number(name.split(' ')[1]),
      );
    }
  });

  test('a time that has passed quits with exit 2, and nothing starts or is recorded', async () => {
    const box = await sandbox({
      'plan.json': { jobs: { other: { script: PUPPET }, late: { script: PUPPET, at: '2020-01-01 02:00' } } },
    });
    const { exitCode, stderr } = await box.mgp('start', 'plan.json');
    expect(exitCode).toBe(2);
    expect(stderr).toMatch(/2020-01-01 02:00:00, but the run began at .*"run".*"skip".*"next"/s);
    expect([box.begun(), await box.history()]).toEqual([[], []]);
  });

  test('a time, a timeout and a retry delay of 40 days all wait', async () => {
    const box = await sandbox({
      'plan.json': {
        jobs: {
          timed: { script: PUPPET, at: '+40 days' },
          limited: { script: PUPPET, timeout: '40 days' },
          retried: { command: ['false'], retry: { times: 1, delay: '40 days' } },
        },
      },
    });
    const mother = box.launch('start', 'plan.json');
    await mother.says(/retried .*tries again/);
    await (await box.meet('limited')).exit();
    await mother.says(/limited succeeded/);
    expect((await box.status()).jobs).toMatchObject({
      timed: { status: 'waiting', reason: 'at' },
      retried: { status: 'waiting', reason: 'retry', attempts: 1 },
    });
    expect((await mother.kill('SIGTERM')).stderr).toBe('');
  });
});

describe('order', () => {
  test('independent jobs run at once, and `join: any` follows the first to end', async () => {
    const script = PUPPET;
    const box = await sandbox({
      'plan.json': {
        jobs: {
          slow: { script },
          quick: { script },
          next: { script, after: ['slow', 'quick'], join: 'any' },
        },
      },
    });
    const mother = box.launch('start', 'plan.json');
    const [slow, quick] = await Promise.all([box.meet('slow'), box.meet('quick')]);
    await quick.exit();
    await (await box.meet('next')).exit();
    await slow.exit();
    expect((await mother.ended).exitCode).toBe(0);
    expect(box.begun().slice(2)).toEqual(['next']);
  });

  test('names are ordinary, and plan order is the order in the file', async () => {
    const names = ['2', '1', 'constructor', '__proto__', 'a b:é', 'A', 'a'];
    const jobs = names.map((name) => `"${name}": { "shell": "echo $MGP_JOB | tee -a order" }`);
    const box = await sandbox();
    const report = await box.start(`{ "concurrency": 1, "jobs": { ${jobs.join()} } }`);
    expect(box.read('order')).toBe(`${names.join('\n')}\n`);
    expect(Object.entries(report.jobs).map(([name, job]) => box.read(job.log) === `${name}\n`)).toEqual(
      names.map(() => true),
    );
  });

  test('a job that waits for a pool or to retry holds no slot, and priority goes first', async () => {
    const script = PUPPET;
    const box = await sandbox({
      'plan.json': {
        concurrency: 2,
        pools: { db: 1 },
        jobs: {
          flaky: { command: ['false'], retry: { times: 1, delay: '1h' }, priority: 2 },
          first: { script, pool: 'db' },
          second: { script, pool: 'db' },
          plain: { script },
          urgent: { script, priority: 1 },
        },
      },
    });
    const mother = box.launch('start', 'plan.json');
    await box.meet('first');
    await (await box.meet('urgent')).exit();
    await box.meet('plain');
    expect((await box.status()).jobs.second).toMatchObject({
      status: 'waiting',
      message: 'waits for a slot in pool db',
    });
    await (await box.meet('first')).exit();
    await box.meet('second');
    await mother.kill('SIGTERM');
  });

  test('`each` gives one process an item, and the results in order', async () => {
    const box = await sandbox({
      'list.mjs': 'export default () => [3, 1, 2]',
      'item.mjs': 'export default ({ item }) => [item, process.pid]',
    });
    const { jobs } = await box.start({
      jobs: {
        list: { module: 'list.mjs' },
        work: { module: 'item.mjs', each: '{{results.list}}', after: 'list' },
      },
    });
    expect(jobs.work.result.map(([item]) => item)).toEqual([3, 1, 2]);
    expect(new Set(jobs.work.result.map(([, pid]) => pid)).size).toBe(3);
  });

  test('waiting processes are few, however many jobs are due', async () => {
    const jobs = Array.from({ length: 60 }, (_, index) => [
      `job${index}`,
      { command: ['true'], after: 'hold' },
    ]);
    const box = await sandbox({
      'plan.json': { jobs: { hold: { script: PUPPET }, ...Object.fromEntries(jobs) } },
    });
    const mother = box.launch('start', 'plan.json');
    const hold = await box.meet('hold');
    await eventually(() => expect(box.processes().length).toBeGreaterThanOrEqual(10));
    await box.status();
    expect(box.processes()).toHaveLength(10);
    await hold.exit(1);
    expect((await mother.ended).exitCode).toBe(1);
  });

  test('a clean-up that succeeds does not hide the failure', async () => {
    const box = await sandbox();
    const report = await box.start({
      jobs: {
        work: { shell: 'echo try $MGP_ATTEMPT; exit 3', retry: 1, onFailure: 'stop' },
        next: { command: ['true'], after: 'work' },
        tidy: { command: ['true'], after: { work: 'failure' } },
      },
    });
    expect(report).toMatchObject({
      status: 'failed',
      exitCode: 1,
      jobs: {
        work: { attempts: 2, exitCode: 3 },
        next: { status: 'skipped', message: 'needed work to succeed, but it failed with code 3' },
        tidy: { status: 'succeeded' },
      },
    });
    expect((await box.mgp('logs', 1, 'work')).stdout).toBe('try 2\n');
    expect((await box.mgp('logs', 1, 'work', '--attempt', 1)).stdout).toBe('try 1\n');
  });
});
