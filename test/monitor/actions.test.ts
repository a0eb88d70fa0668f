import { expect, test } from 'vitest';
import { eventually, isRunning, PUPPET, sandbox } from '../support/sandbox.ts';
import { farFromNow, keepSchedule, serve } from './serve.ts';

const BY = '127.0.0.1 (monitor)';

test('a run begun here gets its parameters as text, and outlives the monitor', async () => {
  const box = await sandbox();
  const jobs = { work: { module: PUPPET, if: { 'params.count': 2 } } };
  await box.start({ name: 'p', params: { count: 1, word: '', list: [] }, jobs });
  const monitor = await serve(box);
  const params = { count: 2, word: '--state=/x $(touch no) {{env.HOME}}\n"é"', list: [1, 'a'] };
  expect(await monitor.post('/api/plans/1/runs', { params })).toEqual({ outcome: 'begun', id: 2 });
  const work = await box.meet('work');
  expect(await monitor.post('/api/plans/1/runs')).toMatchObject({ refused: 409 });
  expect((await monitor.get('/api/plans/1')).actions).toMatchObject([{ kind: 'run', run: 2, origin: BY }]);

  await monitor.process.kill('SIGKILL');
  expect(await work.ask('context.params')).toEqual(params);
  await work.finish('done');
  await eventually(async () =>
    expect(await box.status(2)).toMatchObject({ status: 'succeeded', origin: 'monitor' }),
  );
});

test('a caller may set only declared parameters, of the right type, and may name no file', async () => {
  const box = await sandbox({ 'other.json': { jobs: { a: { shell: 'true' } } } });
  await box.start({ params: { count: 1, day: null, 'a/b': '' }, jobs: { a: { shell: 'true' } } }, 'day=1');
  const { post } = await serve(box);
  const mistakes = [
    [{ params: { day: 'x', cuont: 2 } }, 'declares no parameter "cuont"; did you mean "count"?'],
    [{ params: { day: 'x', constructor: 2 } }, 'declares no parameter "constructor"'],
    [{ params: { day: 'x', count: 'many' } }, 'must be a number'],
    [{ params: { day: 'x', count: true } }, 'must be a number'],
    [{ params: { day: 'a\0b' } }, 'cannot be passed'],
    [{ params: { day: 'x', 'a/b': '/../../other.json' } }, 'cannot be passed'],
    [{}, '"day" is required'],
    [{ path: 'other.json' }, 'has no "path"'],
  ];
  for (const [body, words] of mistakes)
    expect(await post('/api/plans/1/runs', body)).toMatchObject({
      refused: 400,
      message: expect.stringContaining(words),
    });
  expect(await post(`/api/plans/${encodeURIComponent(box.path('other.json'))}/runs`)).toMatchObject({
    refused: 404,
  });
  expect(await box.history()).toHaveLength(1);
});

test('stop, mark and resume act, and each is recorded with its origin', async () => {
  const jobs = { a: { script: PUPPET }, b: { script: PUPPET }, c: { shell: 'true', after: 'a' } };
  const box = await sandbox({ 'plan.json': { jobs } });
  const { get, post, reaches } = await serve(box);
  const mother = box.launch('start', 'plan.json');
  const [a, b] = [await box.meet('a'), await box.meet('b')];
  expect(await post('/api/runs/1/resume')).toMatchObject({ refused: 409 });
  expect(await post('/api/runs/1/stop', { job: 'a' })).toMatchObject({ status: 'running' });
  expect([isRunning(a.pid), isRunning(b.pid)]).toEqual([false, true]);
  expect(await post('/api/runs/1/stop')).toMatchObject({
    status: 'cancelled',
    message: expect.stringContaining(BY),
  });
  expect(await post('/api/runs/1/stop')).toMatchObject({ refused: 409 });
  await mother.ended;

  await post('/api/runs/1/jobs/a/mark');
  expect(await post('/api/runs/1/resume', { from: ['d'] })).toMatchObject({ refused: 400 });
  expect(await post('/api/runs/1/resume')).toEqual({ outcome: 'begun', id: 1 });
  await (await box.meet('b', 2)).exit();
  expect((await reaches(1, 'succeeded')).jobs).toMatchObject({
    a: { attempts: 1, message: `marked as done by ${BY}` },
    c: { status: 'succeeded' },
  });
  const { actions } = await get('/api/runs/1/graph');
  expect(actions.map(({ kind, job, origin }) => [kind, job, origin])).toEqual([
    ['resume', null, BY],
    ['mark', 'a', BY],
    ['stop', null, BY],
    ['stop', 'a', BY],
  ]);
});

test('a run whose mother is gone can be stopped', async () => {
  const box = await sandbox({ 'plan.json': { jobs: { a: { script: PUPPET } } } });
  const { post } = await serve(box);
  const mother = box.launch('start', 'plan.json');
  const { pid } = await box.meet('a');
  await mother.kill('SIGKILL');
  expect(await post('/api/runs/1/stop')).toMatchObject({ status: 'cancelled' });
  expect(isRunning(pid)).toBe(false);
});

test('a scheduled plan is run and resumed by its own mother, under its overlap rule, and can be paused', async () => {
  const plan = { timezone: 'UTC', schedule: { cron: farFromNow() }, jobs: { a: { script: PUPPET } } };
  const box = await sandbox({ 'plan.json': plan });
  const monitor = await serve(box);
  const { get, post, reaches } = monitor;
  await keepSchedule(box, monitor);
  expect(await post('/api/plans/1/runs')).toEqual({ outcome: 'begun', id: 1 });
  const a = await box.meet('a');
  expect(await post('/api/plans/1/runs')).toEqual({ outcome: 'skipped', id: 2 });
  await a.exit(1);
  expect(await reaches(1, 'failed')).toMatchObject({ origin: 'monitor' });
  expect(await post('/api/runs/1/resume')).toEqual({ outcome: 'queued', id: null });
  await (await box.meet('a', 2)).exit();
  await reaches(1, 'succeeded');

  expect(await post('/api/plans/1/pause', { until: '2020-01-01' })).toMatchObject({ refused: 400 });
  // Midnight has always passed today, so this is tomorrow's.
  expect((await post('/api/plans/1/pause', { until: '00:00' })).schedule).toMatchObject({
    pausedUntil: expect.stringMatching(/T00:00:00.000Z$/),
  });
  expect((await post('/api/plans/1/pause', { until: '2200-01-01' })).schedule).toMatchObject({
    paused: true,
    pausedUntil: '2200-01-01T00:00:00.000Z',
  });
  expect((await get('/api/forecast')).plans[0].runs).toMatchObject([{ status: 'skipped' }]);
  expect((await post('/api/plans/1/unpause')).schedule.paused).toBe(false);
  expect(await post('/api/plans/1/unpause')).toMatchObject({ refused: 409 });
  expect((await get('/api/plans/1')).actions.map(({ kind }) => kind)).toEqual([
    'unpause',
    'pause',
    'pause',
    'resume',
    'run',
    'run',
  ]);
});
