// Faults of the machine, and the places that mgp is run in.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Sqlite } from '../../src/sqlite.ts';
import { MGP, PUPPET, sandbox } from '../support/sandbox.ts';

const PLAN = { jobs: { work: { shell: 'echo ran >> ran' } } };
const can = (...flags) => spawnSync('unshare', ['--map-root-user', ...flags, 'true']).status === 0;
const canMount = can('--mount');
const canBeInit = can('--pid', '--fork', '--mount-proc');

/** Runs shell lines with a small disk of their own at `disk`, and `mgp` at hand. */
function onSmallDisk(box, lines) {
  mkdirSync(box.path('disk'));
  const preface = `mgp() { node "$0" "$@"; }; mount -t tmpfs -o size=2m none disk; export MGP_STATE="$PWD/disk/state"`;
  return box.spawn(['unshare', '--map-root-user', '--mount', 'sh', '-c', `${preface}\n${lines}`, MGP]).ended;
}

describe('the state cannot be used', () => {
  test.skipIf(!canMount)(
    'a disk that fills: no job starts unrecorded, and the run is finished afterwards',
    async () => {
      const jobs = {
        fill: { shell: 'cat /dev/zero > disk/filler; true' },
        next: { shell: 'echo ran >> ran', after: { fill: 'done' } },
      };
      const box = await sandbox({
        'plan.json': { jobs },
        'earlier.json': { jobs: { work: { command: ['true'] } } },
      });
      const { stdout, stderr } = await onSmallDisk(
        box,
        `mgp start earlier.json --quiet
       mgp start plan.json --quiet; echo "full: $?"
       cat /dev/zero >> disk/filler 2>/dev/null
       mgp start plan.json --quiet; echo "still full: $?"; test -e ran || echo "next has not run"
       rm disk/filler; mgp start plan.json --quiet 2>/dev/null; cat ran; mgp history | grep -c 'earlier.*succeeded'`,
      );
      expect(stdout).toBe('full: 4\nstill full: 4\nnext has not run\nran\n1\n');
      expect(stderr).toMatch(/^(Cannot .*: the disk is full\.\n){2}$/);
    },
  );

  test.skipIf(!canMount)('a read-only folder', async () => {
    const box = await sandbox({ 'plan.json': PLAN });
    const { stdout, stderr } = await onSmallDisk(
      box,
      `mgp start plan.json --quiet; mount -o remount,ro disk; mgp start plan.json; echo $?; mount -o remount,rw disk; mgp history | grep -c succeeded`,
    );
    expect([stdout, box.read('ran')]).toEqual(['4\n1\n', 'ran\n']);
    expect(stderr).toContain('read-only');
  });

  test.each([
    ['is not a database', () => 'rubbish'.repeat(1000)],
    ['is damaged', (bytes) => bytes.fill(255, 4096)],
  ])('a store that %s', async (_, spoil) => {
    const box = await sandbox();
    await box.start(PLAN);
    writeFileSync(box.path('state/mgp.db'), spoil(readFileSync(box.path('state/mgp.db'))));
    expect(await box.mgp('start', 'plan.json')).toMatchObject({
      exitCode: 4,
      stderr: expect.stringMatching(/^Cannot use .* damaged.*\n$/),
    });
    expect(box.read('ran')).toBe('ran\n');
  });

  test('a store from a newer mgp, and a state folder that is a file', async () => {
    const box = await sandbox();
    await box.start(PLAN);
    const database = await Sqlite.open(box.path('state/mgp.db'));
    await database.exec('PRAGMA user_version = 999').finally(() => database.close());
    expect(await box.mgp('status')).toMatchObject({
      exitCode: 4,
      stderr: expect.stringContaining('newer mgp'),
    });
    expect(await box.mgp('status', '--state', 'ran')).toMatchObject({
      exitCode: 4,
      stderr: expect.stringContaining('not a folder'),
    });
  });

  test.runIf(process.platform === 'linux')('a state folder where none can be made', async () => {
    const box = await sandbox({ 'plan.json': PLAN });
    expect(await box.mgp('start', 'plan.json', '--state', '/proc/mgp/state')).toMatchObject({
      exitCode: 4,
      stderr: expect.stringMatching(/^Cannot use the state in \/proc\/mgp\/state: .*\n$/),
    });
  });

  test('a store that another program locks in the middle of a run', async () => {
    const box = await sandbox({
      'plan.json': { jobs: { first: { script: PUPPET }, work: { ...PLAN.jobs.work, after: 'first' } } },
    });
    const mother = box.launch('start', 'plan.json');
    const first = await box.meet('first');
    const database = await Sqlite.open(box.path('state/mgp.db'));
    await database.exec('BEGIN IMMEDIATE');
    await first.exit();
    expect(await mother.ended).toMatchObject({
      exitCode: 4,
      stderr: expect.stringContaining('locked by another program'),
    });
    expect(() => box.read('ran')).toThrow('ENOENT');
    await database.close();
    expect(await box.start()).toMatchObject({ id: 1, status: 'succeeded' });
    expect([box.begun(), box.read('ran')]).toEqual([['first'], 'ran\n']);
  });
});

describe('out of descriptors', () => {
  /** Takes all but `spare` of the descriptors of the mother that it runs in. */
  const HOG = `import { closeSync, openSync } from 'node:fs';
    export default ({ params }) => {
      const taken = [];
      try { for (;;) taken.push(openSync('/dev/null')) } catch {}
      for (const descriptor of taken.slice(0, params.spare)) closeSync(descriptor);
    }`;
  const limited = (box, ...args) =>
    box.spawn([
      'sh',
      '-c',
      'ulimit -n 200; exec "$@"',
      'sh',
      process.execPath,
      MGP,
      'start',
      'plan.json',
      ...args,
    ]);

  test('a job that cannot be spawned fails, and says why', async () => {
    const jobs = {
      hog: { module: 'hog.mjs', inProcess: true, params: { spare: 3 } },
      // Its need of a result keeps it from being spawned ahead.
      work: { command: ['echo', '{{results.hog}}'], after: 'hog' },
    };
    const box = await sandbox({ 'hog.mjs': HOG, 'plan.json': { jobs } });
    const { exitCode, stderr } = await limited(box, '--quiet').ended;
    expect([exitCode, stderr]).toEqual([1, expect.not.stringMatching(/^\s+at /m)]);
    expect((await box.status()).jobs.work).toMatchObject({
      reason: 'start',
      message: expect.stringContaining('too many files are open'),
    });
  });

  test('a mother who cannot read an outcome says why, and leaves it to the next', async () => {
    const jobs = {
      work: { script: PUPPET, maxMemory: '1GB' },
      hog: { module: PUPPET, inProcess: true, onFailure: 'ignore' },
    };
    const box = await sandbox({ 'plan.json': { jobs } });
    const mother = limited(box, '--quiet');
    const [work, hog] = await Promise.all([box.meet('work'), box.meet('hog')]);
    // For longer than lies between two samples of `work`.
    await hog.ask(`new Promise((go) => {
      setInterval(() => { try { for (;;) require('node:fs').openSync('/dev/null') } catch {} });
      setTimeout(go, 500);
    })`);
    await work.exit();
    expect(await mother.ended).toMatchObject({
      exitCode: 4,
      stderr: expect.stringMatching(/^The mother cannot go on: too many files are open.*\n$/),
    });
    expect(await box.start()).toMatchObject({ id: 1, status: 'succeeded' });
  });
});

test('twenty mothers share a new state folder', async () => {
  const names = Array.from({ length: 20 }, (_, index) => `plan${index}.json`);
  const box = await sandbox(
    Object.fromEntries(
      names.map((name) => [name, { jobs: { work: { command: ['true'], each: [1, 2, 3] } } }]),
    ),
  );
  const ends = await Promise.all(names.map((name) => box.mgp('start', name, '--quiet')));
  expect(ends.map(({ exitCode, stderr }) => [exitCode, stderr])).toEqual(names.map(() => [0, '']));
  expect((await box.history()).filter(({ status }) => status === 'succeeded')).toHaveLength(20);
});

describe.skipIf(!canBeInit)("as a container's first process", () => {
  const asInit = (box, ...argv) =>
    box.spawn(['unshare', '--map-root-user', '--pid', '--fork', '--kill-child', '--mount-proc', ...argv]);

  test('the mother heeds SIGTERM, and is not held up by the zombies of orphans', async () => {
    const box = await sandbox({
      'plan.json': {
        jobs: {
          leaves: { shell: 'sleep 1000 &' },
          work: { shell: 'sleep 1000 & node "$1"', args: [PUPPET], after: 'leaves' },
        },
      },
    });
    const container = asInit(box, process.execPath, MGP, 'start', 'plan.json');
    await box.meet('work');
    process.kill(box.processes().find(({ parent }) => parent === container.pid).pid, 'SIGTERM');
    expect((await container.ended).exitCode).toBe(143);
    const { jobs } = await box.status();
    expect([jobs.leaves.status, jobs.work.status]).toEqual(['succeeded', 'cancelled']);
    expect(box.read(jobs.work.log)).not.toContain('could not kill');
  });

  test('an orphaned job that is a zombie counts as ended', async () => {
    const box = await sandbox({
      'plan.json': { jobs: { work: { script: 'kills.cjs' } } },
      'kills.cjs': `process.kill(process.ppid, 'SIGKILL'); process.exit(7)`,
      // Node reaps only the children that it spawned.
      'init.cjs': `for (const _ of [1, 2]) require('node:child_process').spawnSync(process.execPath, process.argv.slice(2))`,
    });
    await asInit(box, process.execPath, 'init.cjs', MGP, 'start', 'plan.json').ended;
    expect(await box.status()).toMatchObject({
      id: 1,
      status: 'failed',
      jobs: { work: { exitCode: 7, attempts: 1 } },
    });
  });
});
