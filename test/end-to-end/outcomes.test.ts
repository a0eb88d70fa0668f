import { readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { PUPPET, sandbox } from '../support/sandbox.ts';

const endings = (jobs) =>
  Object.fromEntries(
    Object.entries(jobs).map(([name, job]) => [name, [job.reason ?? job.status, job.signal ?? job.exitCode]]),
  );

describe('how a job ended', () => {
  test('exit codes, signals and throws are told apart', async () => {
    const box = await sandbox({
      'three.cjs': 'process.exit(3)',
      'listener.cjs': `process.on('exit', () => { process.exitCode = 9 })`,
      'crash.cjs': `setTimeout(() => { throw new Error('late') })`,
      'killed.cjs': `process.kill(process.pid, 'SIGKILL')`,
      'throws.mjs': `export default () => { throw new Error('no rows') }`,
      'hangs.mjs': 'export default () => new Promise(() => {})',
      'open.mjs': 'export default () => { setInterval(() => {}, 1000); return 1 }',
      'empty.mjs': 'export const other = 1',
    });
    const { jobs, status, exitCode } = await box.start({
      jobs: {
        three: { script: 'three.cjs' },
        listener: { script: 'listener.cjs' },
        crash: { script: 'crash.cjs' },
        killed: { script: 'killed.cjs' },
        throws: { module: 'throws.mjs' },
        hangs: { module: 'hangs.mjs' },
        open: { module: 'open.mjs' },
        empty: { module: 'empty.mjs' },
        shell137: { shell: 'exit 137' },
        shell127: { shell: 'exit 127' },
        shellKilled: { shell: 'kill -9 $$' },
      },
    });
    expect(endings(jobs)).toEqual({
      three: ['exit', 3],
      listener: ['exit', 9],
      crash: ['exit', 1],
      killed: ['signal', 'SIGKILL'],
      throws: ['error', 1],
      hangs: ['error', 1],
      open: ['succeeded', 0],
      empty: ['error', 1],
      shell137: ['exit', 137],
      shell127: ['exit', 127],
      shellKilled: ['signal', 'SIGKILL'],
    });
    expect([status, exitCode]).toEqual(['failed', 1]);
    expect(jobs.three.message).toBe('exited with code 3');
    expect(jobs.throws.message).toBe('no rows');
    expect(box.read(jobs.throws.log)).toMatch(/^Error: no rows\n +at .*throws\.mjs.*\n$/);
    expect(jobs.empty.message).toContain('no default export');
  });

  test('what cannot start fails with reason start, and the message names it', async () => {
    const box = await sandbox({ 'plain.txt': '', 'job.cjs': '' });
    const after = 'first';
    const { jobs } = await box.start({
      jobs: {
        first: { command: ['true'] },
        'no-such-program': { command: ['no-such-program'], after },
        'no-such-tool': { command: ['no-such-tool'], env: { 'a.b': '1' }, after },
        plain: { command: ['./plain.txt'], after },
        nowhere: { command: ['true'], cwd: 'nowhere', after },
        elsewhere: { script: 'job.cjs', cwd: 'elsewhere', after },
        unmade: { script: 'unmade.cjs', after },
        absent: { command: ['echo', '{{results.first.absent}}'], after },
      },
    });
    for (const [name, job] of Object.entries(jobs).slice(1)) {
      expect(job, name).toMatchObject({
        status: 'failed',
        reason: 'start',
        message: expect.stringContaining(name),
      });
    }
  });

  test('a result of 65,537 bytes is delivered; one that is too large, cyclic or not JSON fails its job', async () => {
    const box = await sandbox({
      'sized.mjs': `export default ({ params }) => 'x'.repeat(params.size)`,
      'length.mjs': 'export default ({ results }) => results.fits.length',
      'cyclic.mjs': 'export default () => { const a = {}; a.a = a; return a }',
    });
    const huge = { module: 'sized.mjs', params: { size: 17 * 2 ** 20 } };
    const { jobs } = await box.start({
      jobs: {
        fits: { module: 'sized.mjs', params: { size: 65_537 } },
        reader: { module: 'length.mjs', after: 'fits' },
        huge,
        hugeInside: { ...huge, inProcess: true },
        hugeFile: { shell: 'head -c 17825792 /dev/zero > "$MGP_RESULT"' },
        cyclic: { module: 'cyclic.mjs' },
        text: { shell: 'echo done > "$MGP_RESULT"' },
        odd: {
          shell: String.raw`printf '%s' '["\u0000", "\ud800", 1e21, 1234567890123456789, "1234567890123456789"]' > "$MGP_RESULT"`,
        },
      },
    });
    expect(jobs.reader.result).toBe(65_537);
    for (const job of [jobs.huge, jobs.hugeInside, jobs.hugeFile])
      expect(job.message).toContain('too large: 17 MiB');
    for (const job of [jobs.cyclic, jobs.text]) expect(job.message).toContain('not JSON');
    expect((await box.status()).jobs.odd.result).toEqual([
      '\0',
      '\ud800',
      1e21,
      '1234567890123456789',
      '1234567890123456789',
    ]);
  });

  test('the log is whole when the job is reported ended, whatever it holds', async () => {
    const box = await sandbox({
      'much.cjs': `for (let i = 0; i < 64; i++) process.stdout.write(Buffer.alloc(2 ** 20, i)); process.exit()`,
    });
    const { jobs } = await box.start({
      jobs: { much: { script: 'much.cjs' }, binary: { shell: String.raw`printf '\377\000a'; printf b >&2` } },
    });
    expect(statSync(jobs.much.log)).toMatchObject({ size: 2 ** 26, mode: 0o100600 });
    expect([...readFileSync(jobs.binary.log)]).toEqual([255, 0, 97, 98]);
    expect(statSync(box.path('state')).mode & 0o777).toBe(0o700);
  });
});

describe('an in-process job', () => {
  test("keeps its exit, its errors and its console to itself, and the mother's `shared` with the others", async () => {
    const box = await sandbox({
      'exits.mjs': `export default () => { console.log('out'); console.error('err'); process.exit(4); console.log('never') }`,
      'late.mjs': `export default () => new Promise(() => setTimeout(() => { throw new Error('in a timer') }))`,
      'rejects.mjs': `export default () => new Promise(() => Promise.reject(new Error('unhandled')))`,
      'sets.mjs': 'export default () => { process.exitCode = 5 }',
      'puts.mjs': `export default ({ shared }) => void shared.set('double', (n) => 2 * n)`,
      'takes.mjs': `export default ({ shared }) => shared.get('double')(21)`,
    });
    const { jobs } = await box.start({
      defaults: { inProcess: true },
      jobs: {
        exits: { module: 'exits.mjs' },
        late: { module: 'late.mjs' },
        rejects: { module: 'rejects.mjs' },
        sets: { module: 'sets.mjs' },
        puts: {
          module: 'puts.mjs',
          after: { exits: [4], late: 'failure', rejects: 'failure', sets: 'done' },
        },
        takes: { module: 'takes.mjs', after: 'puts' },
      },
    });
    expect(box.read(jobs.exits.log)).toBe('out\nerr\n');
    expect([jobs.late.message, jobs.rejects.message]).toEqual(['in a timer', 'unhandled']);
    expect(jobs.sets.exitCode).toBe(5);
    expect(jobs.takes.result).toBe(42);
  });

  test('is told of its timeout, and is not retried beside a call that has not settled', async () => {
    const box = await sandbox({
      'heeds.mjs': `export default ({ signal }) => new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))`,
    });
    const { jobs } = await box.start({
      defaults: { inProcess: true, timeout: '500ms', retry: 1 },
      jobs: { heeds: { module: 'heeds.mjs' }, deaf: { module: PUPPET, killGrace: '50ms' } },
    });
    expect(jobs.heeds).toMatchObject({ reason: 'timeout', attempts: 2 });
    expect(jobs.deaf).toMatchObject({ reason: 'timeout', attempts: 1 });
  });
});

describe('secrets', () => {
  test('reach jobs, and stand nowhere but in a raw log', async () => {
    const secret = 'hunter2"/é';
    const box = await sandbox({
      '.env': `TOKEN='${secret}'`,
      'leaks.mjs': `export default ({ env }) => { console.log(env.TOKEN, env.INLINE); return { url: 'x://' + encodeURIComponent(env.TOKEN), token: env.TOKEN } }`,
      'checks.mjs': `export default ({ env, results }) => { console.log(env.TOKEN); throw new Error(results.leaks.token === env.TOKEN ? 'refused ' + env.TOKEN : 'masked') }`,
      'plan.json': {
        envFile: '.env',
        env: { INLINE: 'inline-value' },
        secrets: ['TOKEN', 'INLINE'],
        jobs: { leaks: { module: 'leaks.mjs' }, checks: { module: 'checks.mjs', after: 'leaks' } },
      },
    });
    const outputs = [];
    for (const args of [['start', 'plan.json'], ['status'], ['status', '--json'], ['logs']])
      outputs.push(await box.mgp(...args));
    const stored = ['state/mgp.db', 'state/mother.log'].map((file) => box.read(file));
    for (const text of [...outputs.map(({ stdout, stderr }) => stdout + stderr), ...stored]) {
      expect(text).toContain('[secret:TOKEN');
      expect(text).not.toMatch(/hunter2|inline-value/);
    }
    const { jobs } = await box.status();
    expect(jobs.checks.message).toBe('refused [secret:TOKEN]');
    expect(box.read(jobs.leaks.log)).toBe(`${secret} inline-value\n`);
  });
});
