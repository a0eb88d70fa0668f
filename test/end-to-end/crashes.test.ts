import { cpSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Sqlite } from '../../src/sqlite.ts';
import { eventually, isRunning, PUPPET, ROOT, sandbox } from '../support/sandbox.ts';

const script = PUPPET;

async function crashed(box, plan, ...jobs) {
  box.write({ 'plan.json': plan });
  const mother = box.launch('start', 'plan.json');
  const puppets = await Promise.all(jobs.map((job) => box.meet(job)));
  await mother.kill('SIGKILL');
  return puppets;
}

async function gone(puppet, code) {
  await puppet.exit(code);
  await eventually(() => expect(isRunning(puppet.pid)).toBe(false));
}

async function edit(box, sql, params) {
  const database = await Sqlite.open(box.path('state/mgp.db'));
  await database.run(sql, params).finally(() => database.close());
}

describe('after the mother is killed', () => {
  test('jobs run on and log; the next start adopts, reads or launches each, and none runs twice', async () => {
    const box = await sandbox();
    const plan = {
      jobs: {
        live: { command: [process.execPath, PUPPET] },
        listener: { script },
        command: { shell: 'node "$1"', args: [PUPPET] },
        module: { module: PUPPET, each: [1, 2] },
        next: {
          command: ['echo', '{{results.module}}'],
          after: { live: 'success', listener: [9], command: [5], module: 'success' },
        },
      },
    };
    const [live, listener, command, first, second] = await crashed(
      box,
      plan,
      'live',
      'listener',
      'command',
      'module[0]',
      'module[1]',
    );
    expect((await box.status()).status).toBe('interrupted');
    await live.ask(`console.log('still here')`);
    await listener.ask(`void process.on('exit', () => { process.exitCode = 9 })`);
    await Promise.all([gone(listener, 0), gone(command, 5), first.finish('a')]);

    const mother = box.launch('start', 'plan.json');
    await mother.says(/run 1 .* was interrupted; finishing it/);
    await Promise.all([second.finish('b'), live.exit()]);
    expect((await mother.ended).stdout).toContain('restart of run 1, so no new run begins');
    const { id, jobs } = await box.status();
    expect(id).toBe(1);
    expect(box.begun()).toHaveLength(5);
    expect([box.read(jobs.live.log), box.read(jobs.next.log)]).toEqual(['still here\n', '["a","b"]\n']);
  });

  test('deadlines and retry counts are kept, and the plan is the one that the run began with', async () => {
    const box = await sandbox();
    box.write({
      'plan.json': { jobs: { flaky: { script, retry: 2 }, slow: { shell: 'sleep 1000', timeout: '4s' } } },
    });
    const first = box.launch('start', 'plan.json');
    await (await box.meet('flaky')).exit(1);
    const second = await box.meet('flaky', 2);
    await first.kill('SIGKILL');
    const before = await box.status();
    await gone(second, 1);

    box.write({ 'plan.json': { jobs: { other: { script } } } });
    const mother = box.launch('start', 'plan.json');
    await (await box.meet('flaky', 3)).exit(1);
    await mother.ended;
    expect((await box.status()).jobs).toMatchObject({
      flaky: { status: 'failed', attempts: 3 },
      slow: { reason: 'timeout', attempts: 1, startedAt: before.jobs.slow.startedAt },
    });
  });

  test('a job that vanished with no outcome is lost, and runs again only by `retry`', async () => {
    const box = await sandbox();
    const plan = {
      jobs: {
        inside: { module: PUPPET, inProcess: true },
        killed: { script },
        retried: { module: PUPPET, inProcess: true, retry: 1 },
      },
    };
    const [killed] = await crashed(box, plan, 'killed', 'inside', 'retried');
    process.kill(killed.pid, 'SIGKILL');
    const ended = box.start();
    await (await box.meet('retried', 2)).finish();
    expect((await ended).jobs).toMatchObject({
      inside: { status: 'failed', reason: 'lost', attempts: 1 },
      killed: { status: 'failed', reason: 'lost', attempts: 1 },
      retried: { status: 'succeeded', attempts: 2 },
    });
  });

  test('the retry of a plan job does not run beside the jobs that its last mother left', async () => {
    const box = await sandbox({ 'inner.json': { jobs: { deep: { script } } } });
    const ended = box.start({ jobs: { outer: { plan: 'inner.json', retry: 1 } } });
    const first = await box.meet('deep');
    process.kill(await first.ask('process.ppid'), 'SIGALRM');
    const second = await box.meet('deep', 2);
    expect(isRunning(first.pid)).toBe(false);
    await second.exit();
    expect((await ended).jobs.outer).toMatchObject({ status: 'succeeded', attempts: 2 });
  });

  test('a plan within a plan is finished too, whichever mothers were killed', async () => {
    const box = await sandbox({ 'inner.json': { jobs: { deep: { module: PUPPET } } } });
    const [first, second] = await crashed(
      box,
      { jobs: { outer: { plan: 'inner.json', each: [1, 2] } } },
      'deep',
    ).then(async ([one]) => [one, await box.meet('deep', 2)]);
    process.kill(await first.ask('process.ppid'), 'SIGKILL');
    const ended = box.start();
    await Promise.all([first.finish(7), second.finish(7)]);
    expect((await ended).jobs.outer.result).toEqual([{ deep: 7 }, { deep: 7 }]);
    expect(box.begun()).toEqual(['deep', 'deep']);
    expect((await box.history()).map(({ status }) => status)).toEqual([
      'succeeded',
      'succeeded',
      'succeeded',
    ]);
  });

  test('a recorded pid that is now another process is neither adopted nor signalled', async () => {
    const box = await sandbox();
    const [work] = await crashed(box, { jobs: { work: { script } } }, 'work');
    process.kill(work.pid, 'SIGKILL');
    const stranger = box.spawn([process.execPath, PUPPET, '--as', 'stranger'], { detached: true });
    const puppet = await box.meet('stranger');
    await edit(box, `UPDATE attempts SET record = json_set(record, '$.handle.pid', ?)`, [stranger.pid]);
    await edit(box, `UPDATE runs SET mother = json_set(mother, '$.pid', ?)`, [stranger.pid]);
    expect((await box.mgp('stop', 1)).exitCode).toBe(0);
    expect(await puppet.ask('1 + 1')).toBe(2);
    await puppet.exit();
  });

  test('a secret that was not stored is taken from the next start', async () => {
    const box = await sandbox({
      'echo.mjs': 'export default ({ results, env }) => results.first === env.TOKEN && env.TOKEN.length',
    });
    const jobs = { first: { module: PUPPET }, second: { module: 'echo.mjs', after: 'first' } };
    box.write({
      'plan.json': { params: { token: null }, env: { TOKEN: '{{params.token}}' }, secrets: ['TOKEN'], jobs },
    });
    const mother = box.launch('start', 'plan.json', 'token=hunter2');
    const first = await box.meet('first');
    await mother.kill('SIGKILL');
    await first.finish('hunter2');
    expect(await box.start(undefined, 'token=hunter2')).toMatchObject({
      id: 1,
      params: { token: '[secret:TOKEN]' },
      jobs: { second: { result: 7 } },
    });
  });

  test('the chaos run finds no fault, and finds one when the go comes before the commit', async () => {
    const box = await sandbox();
    const chaos = (...args) =>
      box.spawn([process.execPath, `${ROOT}scripts/chaos/launcher.mjs`, ...args]).ended;
    expect(await chaos('--kills', '25')).toMatchObject({
      exitCode: 0,
      stdout: expect.stringContaining(' 0 faults'),
    });
    expect(await chaos('--kills', '200', '--sabotage')).toMatchObject({
      exitCode: 1,
      stdout: expect.stringMatching(/began 2 times/),
    });
  });
});

describe('restart or new run', () => {
  test("last night's crash does not swallow tonight's run", async () => {
    const box = await sandbox();
    const [work] = await crashed(box, { restartWithin: '1ms', jobs: { work: { script } } }, 'work');
    await gone(work, 0);
    const mother = box.launch('start', 'plan.json');
    await (await box.meet('work', 2)).exit();
    expect((await mother.ended).stdout).toMatch(/Run 1 had stood still for .* so a new run follows it/);
    expect(await box.history()).toMatchObject([
      { id: 2, status: 'succeeded' },
      { id: 1, status: 'succeeded' },
    ]);
  });

  test('a run whose job is still going has not stood still; other parameters ask for another run', async () => {
    const box = await sandbox();
    const plan = { restartWithin: '1ms', params: { day: 1 }, jobs: { work: { script } } };
    const [work] = await crashed(box, plan, 'work');
    const restart = box.launch('start', 'plan.json');
    await restart.says(/finishing it/);
    await work.exit();
    expect((await restart.ended).stdout).toContain('no new run begins');

    const second = box.launch('start', 'plan.json');
    const again = await box.meet('work', 2);
    await second.kill('SIGKILL');
    const other = box.launch('start', 'plan.json', 'day=2', '--json');
    await again.exit();
    await (await box.meet('work', 3)).exit();
    const reports = (await other.ended).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(reports).toMatchObject([
      { id: 2, params: { day: 1 } },
      { id: 3, params: { day: 2 } },
    ]);
  });
});

describe('one mother a plan', () => {
  test('of two starts at once, one runs and one exits 3', async () => {
    const box = await sandbox({ 'plan.json': { jobs: { work: { script } } } });
    const mothers = [box.mgp('start', 'plan.json'), box.mgp('start', 'plan.json')];
    expect(await Promise.race(mothers)).toMatchObject({
      exitCode: 3,
      stderr: expect.stringContaining('Another mother'),
    });
    await (await box.meet('work')).exit();
    expect((await Promise.all(mothers)).map(({ exitCode }) => exitCode).sort((a, b) => a - b)).toEqual([
      0, 3,
    ]);
  });

  test("a copy with the original's name is refused until --moved; a move or a deploy is not", async () => {
    const box = await sandbox({ 'v1/plan.json': { name: 'billing', jobs: { work: { command: ['true'] } } } });
    const start = async (...args) => (await box.mgp('start', ...args)).exitCode;
    symlinkSync('v1', box.path('current'));
    expect(await start('current/plan.json')).toBe(0);

    cpSync(box.path('v1'), box.path('v2'), { recursive: true });
    expect(await box.mgp('start', 'v2/plan.json')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('--moved'),
    });
    expect(await box.history('billing')).toHaveLength(1);

    rmSync(box.path('current'));
    symlinkSync('v2', box.path('current'));
    expect(await start('plan.json', { cwd: box.path('current'), env: { PWD: box.path('current') } })).toBe(0);
    renameSync(box.path('v2'), box.path('v3'));
    expect(await start('v3/plan.json')).toBe(0);
    expect(await start('v1/plan.json', '--moved')).toBe(0);
    expect(await box.history('v1/plan.json')).toHaveLength(4);
  });

  test('a plan without a name is warned of a link, and keeps its history when it gains one', async () => {
    const jobs = { work: { command: ['true'] } };
    const box = await sandbox({ 'real/plan.json': { jobs } });
    symlinkSync('real', box.path('link'));
    expect((await box.mgp('start', 'link/plan.json')).stderr).toContain('has no name');
    box.write({ 'real/plan.json': { name: 'named', jobs } });
    await box.mgp('start', 'link/plan.json');
    expect(await box.history('named')).toHaveLength(2);
  });
});
