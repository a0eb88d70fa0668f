import { existsSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, MGP, PUPPET, ROOT, sandbox } from '../support/sandbox.ts';

const TALLY = { shell: 'echo "$DUE" >> "$FILE"', env: { DUE: '{{run.dueAt}}', FILE: 'tally' } };
const NEVER_SOON = { cron: '0 0 29 2 *' };
const jsonOf = ({ stdout }) => JSON.parse(stdout);
const linesOf = (box, name) => (existsSync(box.path(name)) ? box.read(name).trimEnd().split('\n') : []);

async function keeping(box, ...args) {
  const mother = box.launch('start', ...args);
  await eventually(async () =>
    expect(jsonOf(await box.mgp('status', '--schedules', '--json'))).not.toEqual([]),
  );
  return mother;
}

test('a mother is killed and restarted: every slot has exactly one run', async () => {
  const schedule = { every: '1s', missed: 'all', overlap: 'queue' };
  const box = await sandbox({ 'plan.json': { schedule, jobs: { tally: TALLY } } });
  const first = box.launch('start', 'plan.json');
  await first.says(/run 2 of .* succeeded/);
  await first.kill('SIGKILL');
  const killedAt = Date.now();
  await eventually(() => expect(Date.now()).toBeGreaterThan(killedAt + 2000));
  const second = box.launch('start', 'plan.json');
  await eventually(() => expect(linesOf(box, 'tally').length).toBeGreaterThan(5));
  expect((await second.kill('SIGTERM')).exitCode).toBe(143);

  const dues = linesOf(box, 'tally').map(Date.parse);
  expect(dues).toEqual(dues.map((_, index) => dues[0] + index * 1000));
  const history = await box.history();
  expect(history.map(({ origin }) => origin)).toContain('missed');
  expect(history.filter(({ dueAt, startedAt }) => startedAt < dueAt)).toEqual([]);
});

test('a folder: a broken plan stops no other, an inner plan is left out, and a new one is taken up', async () => {
  const box = await sandbox({
    'plans/broken.json': '{',
    'plans/package.json': {},
    'plans/rare/plan.json': { schedule: NEVER_SOON, jobs: { inner: { plan: '../inner.json' } } },
    'plans/inner.json': { jobs: { tally: TALLY } },
    'plans/plain.json': { jobs: { a: { shell: 'true' } } },
  });
  const mother = await keeping(box, 'plans');
  await mother.says(/broken\.json:1:2: error/);
  await mother.says(/of plain succeeded/);
  expect((await box.mgp('status')).stdout).toMatch(/^rare +\d{4}-02-29 00:00:00 +in \d+d/m);
  expect((await box.mgp('start', 'plans/rare/plan.json')).exitCode).toBe(3);
  await eventually(async () => expect((await box.mgp('start', 'plans/plain.json')).exitCode).toBe(0));
  box.write({ 'plans/broken.json': { schedule: { every: '1s' }, jobs: { a: { shell: 'true' } } } });
  await mother.says(/of broken succeeded/);
  await mother.kill('SIGINT');
  expect(new Set((await box.history()).map(({ plan }) => plan))).toEqual(new Set(['plain', 'broken']));
});

test("a deploy that turns a link takes effect, with the plan's history", async () => {
  const release = (word) => ({ name: 'app', schedule: NEVER_SOON, jobs: { a: { shell: `echo ${word}` } } });
  const box = await sandbox({ 'v1/plan.json': release('one'), 'v2/plan.json': release('two') });
  symlinkSync('v1', box.path('current'));
  const mother = await keeping(box, 'current/plan.json');
  symlinkSync('v2', box.path('next'));
  renameSync(box.path('next'), box.path('current'));
  await box.mgp('trigger', 'app');
  await mother.says(/run 1 of app succeeded/);
  expect((await box.mgp('logs', 1, 'a')).stdout).toBe('two\n');
  await mother.kill('SIGTERM');
});

describe('with a live mother', () => {
  const plan = { params: { n: 1 }, schedule: NEVER_SOON, jobs: { work: { script: PUPPET } } };

  test('trigger follows overlap; start --once and resume queue, and follow their run', async () => {
    const box = await sandbox({ 'plan.json': plan });
    const mother = await keeping(box, 'plan.json');
    expect((await box.mgp('trigger', 'plan.json', 'n=many')).exitCode).toBe(2);
    expect(jsonOf(await box.mgp('trigger', 'plan.json', '--json'))).toEqual({ outcome: 'begun', run: 1 });
    expect(jsonOf(await box.mgp('trigger', 'plan.json', '--json'))).toEqual({ outcome: 'skipped', run: 2 });

    const once = box.launch('start', '--once', 'plan.json', 'n=5', '--json');
    await once.says(/Queueing/);
    await (await box.meet('work')).exit();
    await (await box.meet('work', 2)).exit(3);
    const failed = await once.ended;
    expect([failed.exitCode, jsonOf(failed)]).toMatchObject([
      1,
      { id: 3, params: { n: 5 }, jobs: { work: { exitCode: 3 } } },
    ]);

    const resume = box.launch('resume', 3, '--json');
    await (await box.meet('work', 3)).exit();
    const resumed = await resume.ended;
    expect([resumed.exitCode, jsonOf(resumed)]).toMatchObject([0, { id: 3, status: 'succeeded' }]);
    await mother.kill('SIGTERM');
  });

  test('Ctrl-C takes a queued run out of the queue, and stops one that has begun', async () => {
    const box = await sandbox({ 'plan.json': plan });
    const mother = await keeping(box, 'plan.json');
    const running = box.launch('start', '--once', 'plan.json');
    await running.says(/run 1 of .* begins/);
    const queued = box.launch('start', '--once', 'plan.json');
    await queued.says(/Queueing/);
    expect((await queued.kill('SIGINT')).exitCode).toBe(130);
    expect((await running.kill('SIGINT')).exitCode).toBe(130);
    expect(await box.history()).toMatchObject([{ id: 1, status: 'cancelled' }]);
    await mother.kill('SIGTERM');
  });

  test('pause and unpause, even before the first start', async () => {
    const box = await sandbox({ 'plan.json': { schedule: { every: '1s' }, jobs: { tally: TALLY } } });
    expect((await box.mgp('pause', 'plan.json')).stdout).toContain('is paused until');
    const mother = box.launch('start', 'plan.json');
    await mother.says(/skipped: the schedule was paused/);
    expect((await box.mgp('status')).stdout).toMatch(/ paused /);
    expect(linesOf(box, 'tally')).toEqual([]);
    await box.mgp('unpause', 'plan.json');
    await mother.says(/run \d+ of .* succeeded/);
    await mother.kill('SIGTERM');
  });
});

test.each(['alone', 'through a live mother'])(
  'backfill %s runs slots in order, but not those that succeeded',
  async (how) => {
    const jobs = {
      tally: { shell: 'echo "$DATE" >> tally; test ! -e "$DATE"', env: { DATE: '{{run.date}}' } },
    };
    const schedule = { cron: '0 0 1-3 1 *', calendar: { holidays: ['2020-01-03', '2999-01-01'] } };
    const box = await sandbox({ 'plan.json': { timezone: 'Asia/Tokyo', schedule, jobs }, '2020-01-02': '' });
    const mother = how === 'alone' ? undefined : await keeping(box, 'plan.json');
    const backfill = (...flags) =>
      box.mgp('backfill', 'plan.json', '--from', '2020-01-01', '--to', '2021-01-02', ...flags);
    expect((await backfill()).exitCode).toBe(1);
    expect((await backfill()).stdout).toContain('Ran 1 slot. Left out 2 that had succeeded.');
    expect(linesOf(box, 'tally')).toEqual(['2020-01-01', '2020-01-02', '2021-01-01', '2020-01-02']);
    expect((await backfill('--again', '--json')).stdout.trimEnd().split('\n')).toHaveLength(3);
    await mother?.kill('SIGTERM');
  },
);

test('backfill leaves out a slot whose run has been pruned', async () => {
  const box = await sandbox({
    'plan.json': { keep: { runs: 1 }, schedule: { cron: '@yearly' }, jobs: { tally: TALLY } },
  });
  const backfill = () => box.mgp('backfill', 'plan.json', '--from', '2020-01-01', '--to', '2023-01-01');
  await backfill();
  expect((await backfill()).stdout).toContain(
    'Ran 0 slots. Left out 2 that had a run which is no longer on record',
  );
  expect(linesOf(box, 'tally')).toHaveLength(3);
});

describe('a schedule from a module', () => {
  const files = (body) => ({
    'plan.json': { schedule: { module: 'times.ts' }, jobs: { tally: TALLY } },
    'times.ts': `export default ${body}`,
  });

  test('gives the times, and may come to an end', async () => {
    const box = await sandbox(
      files(`(after: Date) => [new Date('2031-05-01T10:00Z')].find((time) => time > after)`),
    );
    expect(jsonOf(await box.mgp('next', 'plan.json', '--from', '2030-01-01', '--json'))).toEqual([
      '2031-05-01T10:00:00.000Z',
    ]);
  });

  test.each([
    ['(after) => after', 'asked for a time after'],
    ['async () => null', 'cannot be async'],
    ['() => { throw new Error("no tide table") }', 'no tide table'],
    ['42', 'no default export that is a function'],
  ])('%s is refused', async (body, words) => {
    const { exitCode, stderr } = await (await sandbox(files(body))).mgp('next', 'plan.json');
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining(words)]);
  });

  test('one that goes wrong holds its plan until it is mended', async () => {
    const box = await sandbox(files('() => "soon"'));
    const mother = box.launch('start', 'plan.json');
    await mother.says(/waits until this is mended: .*"soon" is not a time/);
    box.write(files('(after) => new Date(after.getTime() + 700)'));
    await mother.says(/run \d+ of .* succeeded/);
    await mother.kill('SIGTERM');
  });
});

test.each([
  [['trigger', 'plan.json'], 'mgp start --once'],
  [['next', 'plain.json'], 'has no "schedule"'],
  [['pause', 'plain.json'], 'has no "schedule"'],
  [['pause', 'plan.json', '--until', '2001-01-01'], 'has passed'],
  [['next', 'plan.json', '--from', '03/04/2027'], 'ambiguous'],
  [['simulate', 'plan.json', '--to', '2001-01-01'], 'must come after'],
  [['backfill', 'plan.json', '--from', '+1h', '--to', '+2h'], 'only past slots'],
  [['start', 'empty'], 'no plan in the folder'],
])('mgp %j is refused', async (args, words) => {
  const jobs = { tally: TALLY };
  const box = await sandbox({
    'plan.json': { schedule: NEVER_SOON, jobs },
    'plain.json': { jobs },
    'empty/.keep': '',
  });
  const { exitCode, stderr } = await box.mgp(...args);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(words)]);
});

test('a plain plan loads no cron, calendar or time zone code', async () => {
  const probe = `Intl.DateTimeFormat = undefined;
    process.on('exit', () => console.error(Object.keys(require.cache).join()));`;
  const box = await sandbox({
    'probe.cjs': probe,
    'plan.json': { jobs: { a: { shell: 'true', at: '+1ms' } } },
  });
  const { exitCode, stderr } = await box.spawn([
    process.execPath,
    '-r',
    './probe.cjs',
    MGP,
    'start',
    'plan.json',
  ]).ended;
  expect([exitCode, stderr]).toEqual([0, expect.stringContaining('sqlite3')]);
  expect(stderr).not.toMatch(/croner|ical\.js|iconv/);
});

test('simulate takes durations and results from history', async () => {
  const jobs = {
    check: { shell: 'sleep 0.1; echo false > "$MGP_RESULT"' },
    load: { shell: 'true', after: 'check', if: { 'results.check': true } },
  };
  const box = await sandbox();
  const real = (await box.start({ jobs })).jobs.check;
  const [{ jobs: played }] = jsonOf(await box.mgp('simulate', 'plan.json', '--json'));
  const lengthOf = ({ startedAt, endedAt }) => Date.parse(endedAt) - Date.parse(startedAt);
  expect([lengthOf(played.check), played.load.status]).toEqual([lengthOf(real), 'skipped']);
  expect(await box.history()).toHaveLength(1);
});

describe('the month-end example', () => {
  const plan = join(ROOT, 'jobs/month-end/plan.json');

  test('is due on the last workday', async () => {
    const box = await sandbox();
    const times = jsonOf(await box.mgp('next', plan, '--from', '2027-05-01', '--count', '8', '--json'));
    expect(times.map((time) => time.slice(5, 13))).toEqual([
      '05-28T21',
      '06-30T21',
      '07-30T21',
      '08-31T21',
      '09-30T21',
      '10-29T21',
      '11-30T22',
      '12-23T22',
    ]);
  });

  test('overruns its window if post fails, as a simulation shows without storing anything', async () => {
    const box = await sandbox();
    const { stdout } = await box.mgp('simulate', plan, '--from', '2037-01-01', '--fail', 'post');
    expect(stdout).toContain('overruns the window by 35m1s');
    expect(stdout).toContain('critical path: period → sales → post → reopen');
    expect(existsSync(box.path('state'))).toBe(false);
  });

  test('runs', async () => {
    const { exitCode, stdout } = await (await sandbox()).mgp('start', '--once', plan, '--json');
    expect([exitCode, JSON.parse(stdout).jobs.post.result]).toEqual([0, { balance: 1325 }]);
  });
});
