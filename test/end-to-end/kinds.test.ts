import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { PUPPET, sandbox } from '../support/sandbox.ts';

const GIVE = `require('node:fs').writeFileSync(process.env.MGP_RESULT, JSON.stringify`;

describe('the five kinds of job', () => {
  test('each runs, and hands its result to the next', async () => {
    const box = await sandbox({
      'script.cjs': `${GIVE}({ n: 1 }))`,
      'add.mjs': 'export default ({ results, params }) => ({ n: results[params.from].n + 1 })',
      'inner.json': {
        params: { n: 0 },
        jobs: { twice: { shell: 'echo $((N * 2)) > "$MGP_RESULT"', env: { N: '{{params.n}}' } } },
      },
    });
    const { exitCode, jobs } = await box.start({
      jobs: {
        script: { script: 'script.cjs' },
        module: { module: 'add.mjs', params: { from: 'script' }, after: 'script' },
        inside: { module: 'add.mjs', inProcess: true, params: { from: 'module' }, after: 'module' },
        command: {
          command: ['sh', '-c', 'echo "$0" > "$MGP_RESULT"', '{{results.inside.n}}'],
          after: 'inside',
        },
        plan: { plan: 'inner.json', params: { n: '{{results.command}}' }, after: 'command' },
      },
    });
    expect(exitCode).toBe(0);
    expect(Object.values(jobs).map((job) => job.result)).toEqual([
      { n: 1 },
      { n: 2 },
      { n: 3 },
      3,
      { twice: 6 },
    ]);
    expect(await box.history()).toMatchObject([
      { id: 2, plan: 'inner', parent: { run: 1, job: 'plan' } },
      { id: 1 },
    ]);
  });

  test.each(['ts', 'mts', 'mjs'])('a .%s script whose top-level await never settles fails', async (type) => {
    const box = await sandbox({ [`stuck.${type}`]: 'await new Promise(() => {})' });
    const { jobs } = await box.start({ jobs: { stuck: { script: `stuck.${type}` } } });
    expect(jobs.stuck).toMatchObject({ status: 'failed', exitCode: 13 });
  });

  test('TypeScript, ESM and CommonJS work with no set-up', async () => {
    const box = await sandbox({
      'colour.ts': 'export enum Colour { Red = 4 }',
      'module.ts': `import { Colour } from './colour'; export default (): number => Colour.Red`,
      'waits.ts': `import { writeFileSync } from 'node:fs'; const n: number = await 5; writeFileSync(process.env.MGP_RESULT!, String(n))`,
      'waits.mts': 'const n: number = await 6; export default () => n',
      'script.ts': `const n: number = 7; ${GIVE}(n))`,
      'common.js': 'module.exports = () => 8',
      'compiled.cjs': 'exports.__esModule = true; exports.default = () => 9',
      'esm/package.json': { type: 'module' },
      'esm/job.js': 'export default () => 10',
    });
    const { jobs } = await box.start({
      jobs: {
        a: { module: 'module.ts' },
        b: { module: 'module.ts', inProcess: true },
        c: { script: 'waits.ts' },
        d: { module: 'waits.mts' },
        e: { script: 'script.ts' },
        f: { module: 'common.js' },
        g: { module: 'compiled.cjs' },
        h: { module: 'esm/job.js' },
      },
    });
    expect(Object.values(jobs).map((job) => job.result ?? box.read(job.log))).toEqual([
      4, 4, 5, 6, 7, 8, 9, 10,
    ]);
  });
});

describe('a script cannot tell that it passed a gate', () => {
  const SEES = `
    const fs = process.getBuiltinModule('node:fs');
    const order = [];
    Promise.resolve().then(() => order.push('promise'));
    process.nextTick(() => order.push('tick'));
    const isGate = (fd) => { try { return fs.fstatSync(fd).isSocket() } catch { return false } };
    const seen = { isMain, argv: process.argv.slice(1), execArgv: process.execArgv, send: typeof process.send,
      cwd: process.cwd(), hasGate: isGate(3), title: process.title === process.execPath || process.title === 'node', order,
      forked: process.getBuiltinModule('node:child_process').fork('child.cjs').spawnargs.slice(1) };
    setImmediate(() => console.log(JSON.stringify(seen)));`;

  test.each([
    [
      'job.cjs',
      'const isMain = require.main === module && process.mainModule === module && module.parent === null;',
    ],
    ['job.mjs', `const isMain = import.meta.url === 'file://' + process.argv[1];`],
  ])('%s sees what it does under plain node', async (file, preface) => {
    const box = await sandbox({ [file]: preface + SEES, 'child.cjs': '' });
    const plain = await box.spawn([process.execPath, '--no-deprecation', file, 'x']).ended;
    const job = { script: file, args: ['x'], nodeOptions: ['--no-deprecation'] };
    const { jobs } = await box.start({ jobs: { cold: job, ahead: { ...job, at: '+400ms' } } });
    expect(JSON.parse(plain.stdout)).toMatchObject({ isMain: true, hasGate: false });
    expect(box.read(jobs.cold.log)).toBe(plain.stdout);
    expect(box.read(jobs.ahead.log)).toBe(plain.stdout);
  });

  test('a script behind a symbolic link is the main module', async () => {
    const box = await sandbox({ 'real.cjs': 'process.exit(require.main === module ? 0 : 1)' });
    symlinkSync('real.cjs', box.path('link.cjs'));
    expect((await box.start({ jobs: { a: { script: 'link.cjs' } } })).status).toBe('succeeded');
  });

  test('code that nodeOptions or NODE_OPTIONS load does not run before the job is due', async () => {
    const box = await sandbox({ 'preload.cjs': 'console.log(Date.now())', 'job.cjs': '' });
    const job = { script: 'job.cjs', after: 'first' };
    const { jobs } = await box.start({
      jobs: {
        first: { shell: 'sleep 0.4' },
        a: { ...job, nodeOptions: ['--require', './preload.cjs'] },
        b: { ...job, env: { NODE_OPTIONS: '--require ./preload.cjs' } },
      },
    });
    for (const { log } of [jobs.a, jobs.b])
      expect(Number(box.read(log))).toBeGreaterThanOrEqual(Date.parse(jobs.first.endedAt));
  });
});

describe('what a job is given', () => {
  test('arguments arrive byte for byte', async () => {
    const args = ['a b', '"', '$HOME', 'a\nb', '{{.ID}}', '', 'é', '--flag', '\\', '*'];
    const box = await sandbox({ 'echo.cjs': `${GIVE}(process.argv.slice(2)))` });
    const { jobs } = await box.start({
      jobs: {
        script: { script: 'echo.cjs', args },
        command: { command: [process.execPath, 'echo.cjs', ...args] },
        shell: { shell: 'node echo.cjs "$@"', args },
      },
    });
    for (const job of Object.values(jobs)) expect(job.result).toEqual(args);
  });

  test('a value is substituted once, and never expanded again', async () => {
    const box = await sandbox();
    const plan = { params: { text: null }, jobs: { a: { command: ['printf', '%s', '{{params.text}}'] } } };
    const { jobs } = await box.start(plan, 'text={{env.HOME}} $(id)');
    expect(box.read(jobs.a.log)).toBe('{{env.HOME}} $(id)');
  });

  test('variables that a shell would drop or change reach a command', async () => {
    const env = { 'spring.profile': 'a b', 'x-y': '$z', IFS: ':', OPTIND: '9' };
    const box = await sandbox({
      'env.cjs': `${GIVE}(process.env))`,
      '.env': '\ufeffexport SAVED="two words"\r\n',
    });
    const { jobs } = await box.start({
      envFile: '.env',
      jobs: { a: { command: [process.execPath, 'env.cjs'], env } },
    });
    expect(jobs.a.result).toMatchObject({
      ...env,
      SAVED: 'two words',
      MGP_RUN_ID: '1',
      MGP_JOB: 'a',
      MGP_ATTEMPT: '1',
    });
    expect(Object.keys(jobs.a.result).filter((name) => name.startsWith('MGP_HIDDEN'))).toEqual([]);
  });

  test('standard input is at its end at once', async () => {
    const box = await sandbox({ 'read.cjs': `console.log(require('node:fs').readFileSync(0).length)` });
    box.write({ 'plan.json': { jobs: { a: { script: 'read.cjs' }, b: { command: ['wc', '-c'] } } } });
    await box.mgp('start', 'plan.json', { stdio: 'pipe' });
    for (const job of Object.values((await box.status()).jobs)) expect(box.read(job.log).trim()).toBe('0');
  });

  test.each([false, true])('a module has its context (inProcess: %s)', async (inProcess) => {
    const box = await sandbox({
      'one.mjs': 'export default () => 1',
      'job.mjs': `export default ({ params, env, results, item, run, attempt, signal, log, progress }) => {
        log('%d items', 2);
        progress(1, 2);
        return { params, variable: env.FROM_PLAN, results, item, run, attempt, isAborted: signal.aborted };
      }`,
    });
    const report = await box.start({
      name: 'context',
      params: { a: 1, b: 2 },
      env: { FROM_PLAN: 'yes' },
      jobs: {
        far: { module: 'one.mjs' },
        unrelated: { module: 'one.mjs' },
        near: { module: 'one.mjs', after: 'far' },
        job: { module: 'job.mjs', inProcess, after: 'near', each: ['x'], params: { b: 3 } },
      },
    });
    const item = report.jobs['job[0]'];
    expect(item.result).toEqual({
      params: { a: 1, b: 3 },
      variable: 'yes',
      results: { far: 1, near: 1 },
      item: 'x',
      run: expect.objectContaining({ id: 1, plan: 'context', dueAt: report.dueAt, firstDueAt: report.dueAt }),
      attempt: 1,
      isAborted: false,
    });
    expect(item.progress).toEqual({ done: 1, total: 2 });
    expect(box.read(item.log)).toBe('2 items\n');
  });

  test("a job's script and folder may be made anew by the job before it, after its process was spawned", async () => {
    const box = await sandbox({ 'work/job.cjs': 'console.log("old")' });
    box.write({
      'plan.json': {
        jobs: {
          make: { script: PUPPET },
          script: { script: 'work/job.cjs', cwd: 'work', after: 'make' },
          command: { command: ['./tool'], cwd: 'work', after: 'make' },
        },
      },
    });
    const mother = box.launch('start', 'plan.json');
    const make = await box.meet('make');
    await expect.poll(() => box.processes().length, { timeout: 60_000 }).toBe(4);
    await make.ask(`require('node:fs').rmSync('work', { recursive: true })`);
    box.write({ 'work/job.cjs': `console.log(require('node:fs').readdirSync('.').join())` });
    await make.ask(`require('node:fs').writeFileSync('work/tool', '#!/bin/sh\\necho *', { mode: 0o755 })`);
    await make.exit();
    await mother.ended;
    const { jobs } = await box.status();
    expect([box.read(jobs.script.log), box.read(jobs.command.log)]).toEqual([
      'job.cjs,tool\n',
      'job.cjs tool\n',
    ]);
  });
});
