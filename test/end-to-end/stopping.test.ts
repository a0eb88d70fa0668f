import { describe, expect, test } from 'vitest';
import { isRunning, MGP, PUPPET, sandbox } from '../support/sandbox.ts';

const script = PUPPET;
const DEAF = `void process.on('SIGTERM', () => {})`;

describe('a signal to the mother', () => {
  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('%s cancels the run, then runs the `always` jobs', async (signal, code) => {
    const box = await sandbox({
      'plan.json': {
        jobs: {
          work: { script },
          next: { script, after: 'work' },
          tidy: { command: ['true'], after: { work: 'done' }, always: true },
        },
      },
    });
    const mother = box.launch('start', 'plan.json');
    await box.meet('work');
    expect((await mother.kill(signal)).exitCode).toBe(code);
    expect(box.processes()).toEqual([]);
    expect(await box.status()).toMatchObject({
      status: 'cancelled',
      jobs: {
        work: { status: 'cancelled', message: `stopped by ${signal}` },
        next: { status: 'cancelled' },
        tidy: { status: 'succeeded' },
      },
    });
  });

  test('a second SIGINT kills at once', async () => {
    const box = await sandbox({ 'plan.json': { jobs: { work: { script, killGrace: '1h' } } } });
    const mother = box.launch('start', 'plan.json');
    const work = await box.meet('work');
    await work.ask(`void (globalThis.told = new Promise((told) => process.on('SIGTERM', told)))`);
    mother.child.kill('SIGINT');
    await work.ask('globalThis.told');
    expect((await mother.kill('SIGINT')).exitCode).toBe(130);
    expect((await box.status()).jobs.work).toMatchObject({ status: 'cancelled', signal: 'SIGKILL' });
  });

  test('SIGHUP, and a reader that leaves, change nothing', async () => {
    const box = await sandbox({
      'plan.json': { jobs: { work: { script }, next: { command: ['true'], after: 'work' } } },
    });
    const shell = box.spawn(['sh', '-c', '{ node "$0" start plan.json; echo $? > code; } | head -1', MGP]);
    const work = await box.meet('work');
    await shell.says(/begins/);
    process.kill(await work.ask('process.ppid'), 'SIGHUP');
    await work.exit();
    await shell.ended;
    expect([box.read('code'), (await box.status()).status]).toEqual(['0\n', 'succeeded']);
  });
});

describe('ending a job ends its whole tree', () => {
  test('a child that ignores SIGTERM is killed after the grace, though its shell has gone', async () => {
    const box = await sandbox({
      'plan.json': { jobs: { work: { shell: 'node "$1" & wait', args: [PUPPET], killGrace: '200ms' } } },
    });
    const mother = box.launch('start', 'plan.json');
    const child = await box.meet('work');
    await child.ask(DEAF);
    expect((await box.mgp('stop', 1)).exitCode).toBe(0);
    expect(isRunning(child.pid)).toBe(false);
    expect((await mother.ended).exitCode).toBe(1);
    expect((await box.status()).jobs.work.status).toBe('cancelled');
  });

  test.each([
    ['that kept only its parent', '{ PUPPET_SOCKET: process.env.PUPPET_SOCKET }', ''],
    ['that kept only its environment', 'process.env', '&'],
  ])('so is a grandchild in a session of its own %s', async (_, env, background) => {
    const box = await sandbox({
      'plan.json': { jobs: { work: { script }, other: { script, onFailure: 'kill' } } },
    });
    const mother = box.launch('start', 'plan.json');
    const line = JSON.stringify(`exec '${process.execPath}' '${PUPPET}' --as grandchild ${background}`);
    await (
      await box.meet('work')
    ).ask(
      `void require('node:child_process').spawn('/bin/sh', ['-c', ${line}], { detached: true, env: ${env} })`,
    );
    const grandchild = await box.meet('grandchild');
    await (await box.meet('other')).exit(1);
    await mother.ended;
    expect(isRunning(grandchild.pid)).toBe(false);
    expect(await box.status()).toMatchObject({
      status: 'failed',
      jobs: { work: { status: 'cancelled', reason: 'kill' } },
    });
  });

  test('a timeout does the same', async () => {
    const box = await sandbox();
    const daemon = `require('node:child_process').spawn('sleep', ['1000'], { detached: true }); ${DEAF}`;
    const { jobs } = await box.start({
      jobs: { work: { command: [process.execPath, '-e', daemon], timeout: '1s', killGrace: '50ms' } },
    });
    expect(jobs.work).toMatchObject({ status: 'failed', reason: 'timeout', message: 'timed out after 1s' });
    expect(box.processes()).toEqual([]);
  });

  test('maxMemory counts the children too', async () => {
    const box = await sandbox({
      'hog.cjs': 'globalThis.kept = Buffer.alloc(90e6, 1); setInterval(() => {}, 1000)',
    });
    const { jobs } = await box.start({
      jobs: { work: { shell: 'node hog.cjs & node hog.cjs & wait', maxMemory: '200MB' } },
    });
    expect(jobs.work).toMatchObject({ status: 'failed', reason: 'memory' });
    expect(jobs.work.peakMemoryBytes).toBeGreaterThan(200e6);
  });

  test('what a job leaves running is ended, and the log says so, unless keepChildren', async () => {
    const box = await sandbox();
    const { jobs, exitCode } = await box.start({
      jobs: {
        leaves: { shell: 'sleep 1000 &' },
        keeps: { shell: 'node "$1" &', args: [PUPPET], keepChildren: true },
      },
    });
    expect(exitCode).toBe(0);
    expect(box.read(jobs.leaves.log)).toMatch(/ended what the job left running: \w+ \(\d+\)/);
    const kept = await box.meet('keeps');
    expect(box.processes().map(({ pid }) => pid)).toEqual([kept.pid]);
    await kept.exit();
  });

  test("a module's signal aborts, and a plan job passes the stop on to its own run", async () => {
    const box = await sandbox({
      'inner.json': {
        jobs: {
          deep: { module: PUPPET },
          tidy: { command: ['true'], after: { deep: 'done' }, always: true },
        },
      },
      'plan.json': { jobs: { outer: { plan: 'inner.json' } } },
    });
    const mother = box.launch('start', 'plan.json');
    await (
      await box.meet('deep')
    ).ask(`context.signal.addEventListener('abort', () => { context.log('told'); finish() })`);
    await mother.kill('SIGTERM');
    const inner = await box.status(2);
    expect(inner).toMatchObject({
      status: 'cancelled',
      jobs: { deep: { status: 'cancelled' }, tidy: { status: 'succeeded' } },
    });
    expect(box.read(inner.jobs.deep.log)).toBe('told\n');
  });
});
