import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { MGP, sandbox } from '../support/sandbox.ts';

test("every command's help has an example", async () => {
  const box = await sandbox();
  const names = [...(await box.mgp('--help')).stdout.matchAll(/^ {2}([a-z]+) \[/gm)]
    .map(([, name]) => name)
    .filter((name) => name !== 'help');
  expect(names).toEqual(
    expect.arrayContaining(['start', 'run', 'init', 'validate', 'graph', 'status', 'history', 'logs']),
  );
  for (const name of names)
    expect((await box.mgp(name, '--help')).stdout, name).toMatch(new RegExp(`Examples?:\n.*\n.*mgp ${name}`));
});

test('the help calls what start takes a plan', async () => {
  const box = await sandbox();
  expect((await box.mgp('--help')).stdout).toContain('start [options] <plan...>');
  expect((await box.mgp('start', '--help')).stdout).toMatch(/^Arguments:\n {2}plan /m);
});

test.each([
  [['strat'], 'Did you mean start?'],
  [['start', 'plan.json', '--jsno'], 'Did you mean --json?'],
  [['start', 'missing.json'], 'missing.json'],
  [['validate'], "missing required argument 'plan'"],
  [['start'], "missing required argument 'plan'"],
  [['start', 'a=1'], 'Name a plan file'],
  [['start', 'typo.json'], 'typo.json:4:7: error: unknown key "comand"'],
  [['status', '9'], 'There is no run 9'],
  [['logs', 'nine'], 'its id or "last"'],
  [['history', 'nightly'], 'neither a file nor a plan'],
  [['run', 'plan.json', 'wrok'], 'did you mean "work"?'],
])('mgp %j exits 2 and says why, with no stack', async (args, words) => {
  const box = await sandbox({
    'plan.json': { jobs: { work: { command: ['true'] } } },
    'typo.json': { jobs: { work: { comand: ['true'] } } },
  });
  const { exitCode, stdout, stderr } = await box.mgp(...args);
  expect([exitCode, stdout]).toEqual([2, '']);
  expect(stderr).toContain(words);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test('init writes a plan that validates and runs, and overwrites nothing', async () => {
  const box = await sandbox();
  await box.mgp('init');
  expect((await box.mgp('validate', 'plan.json', '--strict')).exitCode).toBe(0);
  expect(box.read((await box.start(undefined, 'who=you')).jobs.shout.log)).toBe('Hello, you!\n');
  expect((await box.mgp('init')).exitCode).toBe(2);
});

test('validate --strict fails on a warning, and a required parameter is no mistake', async () => {
  const box = await sandbox({
    'plan.json': {
      params: { day: null },
      jobs: { a: { command: ['true'] }, b: { script: 'made.js', after: 'a' } },
    },
  });
  expect(await box.mgp('validate', 'plan.json')).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining('needs day='),
  });
  expect((await box.mgp('validate', 'plan.json', '--strict')).exitCode).toBe(2);
});

test('graph shows stages, or Mermaid', async () => {
  const command = ['true'];
  const box = await sandbox({
    'plan.json': { jobs: { end: { command, after: { start: [3] } }, start: { command, at: '02:00' } } },
  });
  expect((await box.mgp('graph', 'plan.json')).stdout).toBe(
    'stage 1  start  command  at 02:00\nstage 2  end    command  after start (exit 3); always\n',
  );
  expect((await box.mgp('graph', 'plan.json', '--format', 'mermaid')).stdout).toBe(
    'flowchart LR\n  j0["end"]\n  j1["start"]\n  j1 -->|exit 3| j0\n',
  );
});

test('without a terminal there are timestamped lines, and a failure shows its cause, its last lines and its log', async () => {
  const box = await sandbox({
    'plan.json': { jobs: { work: { shell: String.raw`seq 20; printf '\033[2Jboom\n'; exit 3` } } },
  });
  const { stdout } = await box.mgp('start', 'plan.json');
  expect(stdout).toMatch(/^\d{4}-.*Z \[1\] work failed after .*: exited with code 3$/m);
  expect(stdout).toContain(`  │ 20\n  │ boom\n  log: ${box.path('state/runs/1/work-1.log')}\n`);
  expect(stdout).not.toContain('\x1b');
  expect(await box.mgp('start', 'plan.json', '--quiet')).toMatchObject({
    stdout: '',
    stderr: expect.stringContaining('exited with code 3'),
  });
  expect(
    box
      .read('state/mother.log')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toContainEqual(expect.objectContaining({ level: 'error', run: 1, job: 'work' }));
});

test("a script's error is not pushed out of the summary by Node's own stack", async () => {
  const box = await sandbox({
    'plan.json': { jobs: { work: { script: 'work.cjs' } } },
    'work.cjs': `console.log('connecting');\nconst why = 'no route';\nthrow new RangeError(why);`,
  });
  const { stderr } = await box.mgp('start', 'plan.json', '--quiet');
  expect(stderr).toMatch(/│ RangeError: no route\n.*work\.cjs:3:7\)\n {2}log: /);
});

test('the summary gives the first line of a cause, and leaves out the items of a marked job', async () => {
  const box = await sandbox({ 'long.cjs': `module.exports = () => { throw new Error('first\\nsecond'); };` });
  await box.start({ jobs: { long: { module: 'long.cjs' }, load: { command: ['false'], each: [1] } } });
  expect((await box.mgp('status')).stdout).toContain('\n✗ load[0]: ');
  await box.mgp('mark', 1, 'load', 'succeeded');
  const { stdout } = await box.mgp('status');
  expect(stdout).toContain('\n✗ long: first\n');
  expect(stdout).not.toContain('\n✗ load[0]: ');

  expect(await box.mgp('logs', 1, '--attempt', 2)).toMatchObject({
    exitCode: 2,
    stderr: 'No job of run 1 has had 2 attempts.\n',
  });
});

test('a plain plan loads no server, mail, Redis, calendar or CSV code', async () => {
  const box = await sandbox({
    'plan.json': { jobs: { work: { command: ['true'] } } },
    'spy.cjs': `process.on('exit', () => console.log(Object.keys(require.cache).join('\\n')))`,
  });
  const { stdout } = await box.spawn([
    process.execPath,
    '--require',
    './spy.cjs',
    MGP,
    'start',
    'plan.json',
    '--quiet',
  ]).ended;
  expect(stdout).toContain('sqlite3');
  expect(stdout).not.toMatch(
    /node_modules\/(fastify|nodemailer|bullmq|ioredis|pg|iconv-lite|croner|ical\.js|write-excel-file|tsx)\//,
  );
});

describe('mgp run', () => {
  const files = {
    'count.mjs': 'export default ({ run }) => run.id',
    'show.mjs':
      'export default ({ results, env, item, params, shared }) => console.log(results.count, env.MODE, item, params.p, shared?.size)',
    'plan.json': {
      env: { MODE: 'night' },
      params: { p: 1 },
      jobs: {
        count: { module: 'count.mjs' },
        show: { module: 'show.mjs', inProcess: true, after: 'count', each: ['a', 'b'] },
        fails: { shell: 'echo $MGP_JOB; exit 7', at: '+1h', disabled: true },
      },
    },
  };

  test('exits as the job does, at once, and records nothing', async () => {
    const box = await sandbox(files);
    expect(await box.mgp('run', 'plan.json', 'fails')).toMatchObject({ exitCode: 7, stdout: 'fails\n' });
    expect(existsSync(box.path('state'))).toBe(false);
  });

  test('gives the latest stored results, or those of one run', async () => {
    const box = await sandbox(files);
    await box.start();
    await box.start();
    expect((await box.mgp('run', 'plan.json', 'show', 'p=5')).stdout).toBe('2 night a 5 0\n2 night b 5 0\n');
    expect((await box.mgp('run', 'plan.json', 'show[1]', '--results-from', 1)).stdout).toBe(
      '1 night b 1 0\n',
    );
    expect(await box.history()).toHaveLength(2);
  });

  test('--inspect-brk waits for a debugger before the job begins', async () => {
    const box = await sandbox(files);
    const run = box.launch('run', 'plan.json', 'count', '--inspect-brk', {
      env: { NODE_OPTIONS: '--inspect-port=0' },
    });
    await run.says(/Debugger listening on ws:\/\/127\.0\.0\.1/);
    expect(await run.kill('SIGTERM')).toMatchObject({
      exitCode: 143,
      stderr: expect.not.stringContaining('result'),
    });
  });
});
