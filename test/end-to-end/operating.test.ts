import { existsSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { eventually, isRunning, PUPPET, sandbox } from '../support/sandbox.ts';

const script = PUPPET;
/** Notes that it ran, and fails while a file says so. */
const noted = (more = {}) => ({
  shell: 'echo $MGP_JOB >> ran; echo $MGP_ATTEMPT > "$MGP_RESULT"; test ! -e "$MGP_JOB.broken"',
  ...more,
});

describe('stop', () => {
  test.each([
    ['a live mother', false],
    ['no mother', true],
  ])('ends one job and then the run, with %s, in a state folder with a long path', async (_, isKilled) => {
    const box = await sandbox({
      'plan.json': {
        jobs: {
          one: { script },
          two: { script },
          tidy: { command: ['true'], after: { two: 'done' }, always: true },
        },
      },
    });
    box.env.MGP_STATE = box.path('x'.repeat(200));
    const mother = box.launch('start', 'plan.json');
    const [one, two] = await Promise.all([box.meet('one'), box.meet('two')]);
    expect(statSync(`${box.env.MGP_STATE}/control`).mode & 0o777).toBe(0o700);
    if (isKilled) await mother.kill('SIGKILL');

    expect((await box.mgp('stop', 'last', 'one')).stdout).toMatch(/^one cancelled .*mgp stop/);
    expect([isRunning(one.pid), isRunning(two.pid)]).toEqual([false, true]);
    expect((await box.mgp('stop', 1)).exitCode).toBe(0);
    expect(isRunning(two.pid)).toBe(false);
    await mother.ended;
    expect(await box.status()).toMatchObject({
      status: 'cancelled',
      jobs: { two: { status: 'cancelled' }, tidy: { status: 'succeeded' } },
    });
    expect((await box.mgp('stop', 1)).stdout).toContain('Nothing to stop');
  });

  test('of a job that failed while it had no mother leaves it failed, whatever its `retry`', async () => {
    const box = await sandbox({ 'plan.json': { jobs: { work: { script, retry: 1 } } } });
    const mother = box.launch('start', 'plan.json');
    const work = await box.meet('work');
    await mother.kill('SIGKILL');
    await work.exit(3);
    await eventually(() => expect(isRunning(work.pid)).toBe(false));
    await box.mgp('stop', 1, 'work');
    expect((await box.status()).jobs.work).toMatchObject({ status: 'failed', exitCode: 3, attempts: 1 });
  });

  test('of a job that a resume has adopted does not start it again', async () => {
    const box = await sandbox({
      'plan.json': { jobs: { work: { script: 'once.cjs' } } },
      'once.cjs': `if (process.env.MGP_ATTEMPT === '1') require(${JSON.stringify(PUPPET)})()`,
    });
    const first = box.launch('start', 'plan.json');
    await box.meet('work');
    await first.kill('SIGKILL');
    const second = box.launch('resume', 1);
    await second.says(/Run 1 /);
    await box.mgp('stop', 1, 'work');
    await second.ended;
    expect((await box.status()).jobs.work).toMatchObject({ status: 'cancelled', attempts: 1 });
  });

  test('reaches the jobs of a plan within a plan when both mothers are gone', async () => {
    const box = await sandbox({
      'inner.json': { jobs: { deep: { script } } },
      'plan.json': { jobs: { outer: { plan: 'inner.json' } } },
    });
    const mother = box.launch('start', 'plan.json');
    const deep = await box.meet('deep');
    await mother.kill('SIGKILL');
    process.kill(await deep.ask('process.ppid'), 'SIGKILL');
    await box.mgp('stop', 1);
    expect(isRunning(deep.pid)).toBe(false);
    expect((await box.history()).map(({ status }) => status)).toEqual(['cancelled', 'cancelled']);
  });
});

describe('resume and mark', () => {
  const plan = {
    concurrency: 1,
    jobs: { a: noted(), b: noted({ after: 'a' }), c: noted({ after: 'b' }), apart: noted() },
  };

  test('runs what did not succeed under the same id, with earlier results and the plan as it is now', async () => {
    const box = await sandbox({ 'b.broken': '' });
    await box.start(plan);
    const b = { command: ['sh', '-c', 'echo "b got $0" >> ran', '{{results.a}}'], after: 'a' };
    box.write({ ran: '', 'plan.json': { ...plan, jobs: { ...plan.jobs, b, added: noted() } } });
    const { stdout, exitCode } = await box.mgp('resume', 1);
    expect([exitCode, box.read('ran')]).toEqual([0, 'b got 1\nc\nadded\n']);
    expect(stdout.split('\n')[0]).toMatch(/Run 1 will run added, b and c/);
    expect(await box.status()).toMatchObject({
      id: 1,
      status: 'succeeded',
      jobs: { a: { result: 1 }, b: { attempts: 2 } },
    });
  });

  test('--from repeats a job that succeeded, and all that follow it', async () => {
    const box = await sandbox();
    await box.start(plan);
    box.write({ ran: '' });
    expect(await box.mgp('resume', 1)).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('--from'),
    });
    expect((await box.mgp('resume', 1, '--from', 'apard')).stderr).toContain('did you mean "apart"');
    expect((await box.mgp('resume', 1, '--from', 'b')).exitCode).toBe(0);
    expect(box.read('ran')).toBe('b\nc\n');
  });

  test.each([
    ['a job', {}, 'use'],
    ['an item', { each: [1] }, 'use[0]'],
  ])('--from repeats an in-process set-up before %s that died with its mother', async (_, keys, name) => {
    const inProcess = true;
    const box = await sandbox({
      'set-up.mjs': `export default async ({ shared }) => { await new Promise((go) => setTimeout(go, 50)); shared.set('pool', 7) }`,
      'use.mjs': `export default ({ shared, attempt }) => attempt === 1 ? process.kill(process.pid, 'SIGKILL') : shared.get('pool')`,
      'plan.json': {
        jobs: {
          'set-up': { module: 'set-up.mjs', inProcess },
          use: { module: 'use.mjs', inProcess, after: 'set-up', ...keys },
        },
      },
    });
    expect((await box.mgp('start', 'plan.json')).signal).toBe('SIGKILL');
    const { stdout } = await box.mgp('resume', 1, '--from', 'set-up', '--json');
    expect(JSON.parse(stdout).jobs[name]).toMatchObject({ status: 'succeeded', attempts: 2, result: 7 });
  });

  test('a job that still runs is neither repeated nor reshaped, and is adopted where it is', async () => {
    const withWork = (keys) => ({ jobs: { a: noted(), work: { module: PUPPET, after: 'a', ...keys } } });
    const box = await sandbox({ 'plan.json': withWork() });
    const first = box.launch('start', 'plan.json');
    const work = await box.meet('work');
    await first.kill('SIGKILL');
    const refusal = async (...args) => {
      const mother = box.launch('resume', 1, ...args);
      const [said] = await mother.says(/Job "work" may still be running.*|Run 1 .*/);
      return said.startsWith('Job') && (await mother.ended).exitCode === 2 && said;
    };
    expect(await refusal('--from', 'a')).toContain('would have to start over');
    box.write({ 'plan.json': withWork({ each: [1] }) });
    expect(await refusal()).toContain('gained or lost its "each"');

    box.write({ 'plan.json': withWork({ inProcess: true }) });
    const second = box.launch('resume', 1);
    await second.says(/Run 1 /);
    await work.finish('first');
    await eventually(async () =>
      expect([(await box.status()).status, ...box.begun()]).not.toEqual(['running', 'work']),
    );
    expect((await box.status()).jobs.work).toMatchObject({ attempts: 1, result: 'first' });
    await second.ended;
  });

  test('only the items that failed run again', async () => {
    const box = await sandbox({ 'load[1].broken': '' });
    await box.start({ concurrency: 1, jobs: { load: noted({ each: [0, 1, 2] }) } });
    await box.spawn(['rm', 'load[1].broken', 'ran']).ended;
    expect(JSON.parse((await box.mgp('resume', '--json')).stdout).jobs.load.result).toEqual([1, 2, 1]);
    expect(box.read('ran')).toBe('load[1]\n');
  });

  test('a marked job does not run again, and its followers do', async () => {
    const box = await sandbox({ 'b.broken': '' });
    await box.start(plan);
    box.write({ ran: '' });
    expect((await box.mgp('mark', 1, 'b', 'succeeded')).stdout).toContain('mgp resume 1');
    expect((await box.mgp('resume', 1)).exitCode).toBe(0);
    expect(box.read('ran')).toBe('c\n');
    expect((await box.status()).jobs.b).toMatchObject({ status: 'succeeded', reason: 'marked', attempts: 1 });
  });

  test('in a live run, a waiting job can be marked and a running one cannot', async () => {
    const box = await sandbox({
      'plan.json': { jobs: { far: { script, at: '+1h' }, next: { script, after: 'far' } } },
    });
    const mother = box.launch('start', 'plan.json');
    await mother.says(/far starts at/);
    await box.mgp('mark', 1, 'far', 'succeeded');
    const next = await box.meet('next');
    expect((await box.mgp('mark', 1, 'next', 'succeeded')).exitCode).toBe(2);
    expect((await box.mgp('resume', 1)).exitCode).toBe(3);
    await next.exit();
    expect((await mother.ended).exitCode).toBe(0);
  });
});

describe('a mother that comes and goes', () => {
  test('--keep-jobs waits for in-process jobs, exits 0 and leaves the others to the next mother', async () => {
    const box = await sandbox({
      'plan.json': {
        jobs: {
          outside: { script },
          inside: { module: PUPPET, inProcess: true },
          next: { script, after: 'inside' },
        },
      },
    });
    const mother = box.launch('start', 'plan.json', '--keep-jobs');
    const [outside, inside] = await Promise.all([box.meet('outside'), box.meet('inside')]);
    await inside.ask(
      `new Promise((told) => { process.once('SIGTERM', told); process.kill(process.pid, 'SIGTERM') })`,
    );
    await inside.finish('kept');
    expect((await mother.ended).exitCode).toBe(0);
    expect(await box.status()).toMatchObject({
      status: 'interrupted',
      jobs: { inside: { result: 'kept' }, next: { status: 'waiting' } },
    });

    const ended = box.start();
    await outside.exit();
    await (await box.meet('next')).exit();
    expect(await ended).toMatchObject({ id: 1, status: 'succeeded' });
    expect(box.begun()).toHaveLength(3);
  });

  test('--keep-jobs leaves it to the next mother to end what a failed job left running', async () => {
    const box = await sandbox({
      'plan.json': {
        jobs: {
          work: { shell: 'node "$1" --as child & node "$1"', args: [PUPPET], killGrace: '3s' },
          inside: { module: PUPPET, inProcess: true },
        },
      },
    });
    const mother = box.launch('start', 'plan.json', '--keep-jobs');
    const [work, child, inside] = await Promise.all(['work', 'child', 'inside'].map((job) => box.meet(job)));
    await child.ask(`void (globalThis.told = new Promise((told) => process.on('SIGTERM', told)))`);
    await work.exit(1);
    await child.ask('globalThis.told');
    // The mother stays for longer than she takes between two looks at a job's processes.
    await inside.ask(
      `new Promise((go) => { process.once('SIGTERM', () => setTimeout(go, 200)); process.kill(process.pid, 'SIGTERM') })`,
    );
    await inside.finish();
    await mother.ended;
    const { id, jobs } = await box.start();
    expect([id, jobs.work.exitCode, isRunning(child.pid)]).toEqual([1, 1, false]);
    expect(box.read(jobs.work.log)).not.toContain('could not kill');
  });

  test('--detach returns once the run has begun, or with what kept it from beginning; logs --follow ends with it', async () => {
    const box = await sandbox({ 'plan.json': { jobs: { work: { script, retry: 1 } } } });
    expect(await box.mgp('start', 'plan.json', '--detach')).toMatchObject({
      exitCode: 0,
      stdout: expect.stringContaining('Run 1 is under way'),
    });
    expect((await box.mgp('start', 'plan.json', '--detach')).exitCode).toBe(3);

    const follower = box.launch('logs', 1, 'work', '--follow');
    const first = await box.meet('work');
    expect(await first.ask(`Object.keys(process.env).filter((name) => name.startsWith('MGP_DET'))`)).toEqual(
      [],
    );
    await first.ask(`console.log('one')`);
    await follower.says(/one/);
    await first.exit(1);
    const second = await box.meet('work', 2);
    await second.ask(`void process.stdout.write('two')`);
    await second.exit();
    expect(await follower.ended).toMatchObject({ exitCode: 0, stdout: 'one\ntwo' });
    await eventually(async () => expect((await box.status()).status).toBe('succeeded'));
  });
});

describe('keep', () => {
  test('old runs go with their logs; the latest success stays, and no id comes back', async () => {
    const box = await sandbox();
    const plan = (runs) => ({ keep: { runs }, jobs: { work: noted() } });
    await box.start(plan(2));
    await box.start();
    box.write({ 'work.broken': '' });
    for (let count = 0; count < 3; count += 1) await box.start();
    const ids = async () => (await box.history()).map(({ id }) => id);
    expect(await ids()).toEqual([5, 4, 2]);
    expect([1, 2, 3, 4].map((id) => existsSync(box.path(`state/runs/${id}`)))).toEqual([
      false,
      true,
      false,
      true,
    ]);

    box.write({ 'plan.json': plan(1) });
    expect((await box.mgp('prune', '--dry-run')).stdout).toContain('would remove 1 run');
    await box.mgp('prune');
    expect(await ids()).toEqual([5, 2]);
    expect((await box.start()).id).toBe(6);
  });

  test('firstDueAt stays at the first run that failed, though that has been pruned', async () => {
    const box = await sandbox({
      'job.mjs': `export default ({ run, params }) => { console.log(run.firstDueAt); if (params.fail) throw 1 }`,
    });
    const plan = { keep: { runs: 1 }, params: { fail: true }, jobs: { work: { module: 'job.mjs' } } };
    const firstDueAt = (report) => box.read(report.jobs.work.log).split('\n')[0];
    const { dueAt } = await box.start(plan);
    await box.start();
    expect(firstDueAt(await box.start(plan, 'fail=false'))).toBe(dueAt);
    const covered = await box.start();
    expect(firstDueAt(covered)).toBe(covered.dueAt);
  });
});

test('the names of plans within plans follow a deploy, as the outer one does', async () => {
  const box = await sandbox();
  for (const release of ['one', 'two']) {
    box.write({
      [`${release}/plan.json`]: { name: 'outer', jobs: { part: { plan: 'parts/middle.json' } } },
      [`${release}/parts/middle.json`]: { name: 'middle', jobs: { part: { plan: 'inner.json' } } },
      [`${release}/parts/inner.json`]: { name: 'inner', jobs: { work: noted() } },
    });
    await box.spawn(['ln', '-sfn', release, 'current']).ended;
    expect(await box.mgp('start', 'current/plan.json', '--quiet')).toMatchObject({ exitCode: 0, stderr: '' });
    expect(box.read(`${release}/parts/ran`)).toBe('work\n');
  }
});
