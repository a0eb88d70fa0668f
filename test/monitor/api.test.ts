import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { findTool } from '../../scripts/test-servers.mjs';
import { ROUTES } from '../../src/monitor/api/routes.ts';
import { eventually, PUPPET, sandbox } from '../support/sandbox.ts';
import { storeHistory } from './history.ts';
import { farFromNow, keepSchedule, serve } from './serve.ts';

const HOUR = 3_600_000;
const MARCH = Date.parse('2026-03-01T00:00Z');

test('a run is its report, and its graph and jobs add what the page needs', async () => {
  const box = await sandbox();
  await box.start({
    name: 'night',
    jobs: {
      first: { shell: 'echo 42 > "$MGP_RESULT"', expect: '1m' },
      second: { shell: 'exit 3', after: 'first', retry: { times: 1, delay: '1ms' }, expect: '2m' },
      third: { shell: 'true', after: 'second' },
    },
  });
  const { get } = await serve(box);
  expect(await get('/api/runs/1')).toEqual(await box.status(1));
  const graph = await get('/api/runs/1/graph');
  expect(graph.criticalPath).toEqual(['first', 'second']);
  expect(graph.jobs[2]).toMatchObject({
    name: 'third',
    status: 'skipped',
    after: [{ job: 'second', on: 'success' }],
  });
  expect((await get('/api/runs/1/jobs/first')).result).toBe(42);
  expect((await get('/api/runs/1/jobs/second')).history).toMatchObject([
    { number: 1, exitCode: 3 },
    { number: 2 },
  ]);
  expect(await get('/api/plans/night')).toMatchObject({
    id: 1,
    expect: 180_000,
    mother: null,
    schedule: null,
  });
  expect(await get('/api/plans/1/durations?job=second')).toMatchObject({
    expect: 120_000,
    points: [{ run: 1, status: 'failed' }],
  });
  expect(await get('/api/tally')).toMatchObject({ failed: 1, succeeded: 0, running: 0 });
  for (const path of ['runs/2', 'runs/1/jobs/fourth', 'plans/day', 'runs?plan=day'])
    expect(await get(`/api/${path}`)).toMatchObject({ refused: 404 });
});

test('paging gives each run of any filter once, in order, also among runs due together', async () => {
  const box = await sandbox();
  const runs = Array.from({ length: 60 }, (_, index) => ({
    id: index + 1,
    plan: index % 2 ? 'a' : 'b',
    status: index % 3 ? 'succeeded' : 'failed',
    dueAt: MARCH + ((index * 7) % 12) * HOUR,
  }));
  await storeHistory(box, runs);
  const { get } = await serve(box);
  const ordered = runs.toSorted((a, b) => b.dueAt - a.dueAt || b.id - a.id);
  const between = ({ dueAt }) => dueAt >= MARCH + 2 * HOUR && dueAt < MARCH + 9 * HOUR;
  const filters = {
    '': () => true,
    'status=failed': ({ status }) => status === 'failed',
    'plan=2&status=succeeded': ({ plan, status }) => plan === 'b' && status === 'succeeded',
    'from=2026-03-01T02:00Z&to=2026-03-01T09:00Z': between,
    'plan=a&from=2026-03-01 11:00&to=2026-03-01 18:00': (run) => run.plan === 'a' && between(run),
  };
  for (const [query, holds] of Object.entries(filters)) {
    const ids = [];
    for (let page = { next: '' }; page.next !== null;) {
      page = await get(`/api/runs?limit=4&${query}${page.next && `&cursor=${page.next}`}`);
      ids.push(...page.runs.map(({ id }) => id));
    }
    expect(ids, query).toEqual(ordered.filter(holds).map(({ id }) => id));
  }
  expect(await get('/api/plans?limit=1')).toMatchObject({ plans: [{ name: 'a' }], next: '1' });
  expect(await get('/api/plans?limit=1&cursor=1')).toMatchObject({ plans: [{ name: 'b' }], next: null });

  const mistakes = {
    'limit=0': '"limit"',
    'limit=x': 'whole number',
    'status=bad': 'succeeded',
    'from=soon': 'not a time',
    'cursor=7': '"next"',
    'staus=failed': 'did you mean "status"',
  };
  for (const [query, words] of Object.entries(mistakes))
    expect(await get(`/api/runs?${query}`)).toMatchObject({
      refused: 400,
      message: expect.stringContaining(words),
    });
});

test('events tell of what a mother stores, and of her death, which stores nothing', async () => {
  const box = await sandbox({ 'plan.json': { jobs: { work: { script: PUPPET } } } });
  const monitor = await serve(box);
  const stream = (await monitor.raw('/api/events')).body.pipeThrough(new TextDecoderStream()).getReader();
  const hears = async (text) => {
    while (!(await stream.read()).value.includes(text));
  };
  const mother = box.launch('start', 'plan.json');
  const work = await box.meet('work');
  await hears('event: change\ndata: {"runs":[1]}');
  expect((await monitor.get('/api/runs?status=running')).runs).toHaveLength(1);

  await mother.kill('SIGKILL');
  await hears('{"runs":[1]}');
  expect((await monitor.get('/api/runs?status=running')).runs).toEqual([]);
  expect((await monitor.get('/api/runs?status=interrupted')).runs).toMatchObject([{ id: 1 }]);
  await work.exit();
});

test('a plan warns of a job that is well past its expect, until it ends', async () => {
  const jobs = { slow: { script: PUPPET, expect: '1ms' }, usual: { script: PUPPET, expect: '1h' } };
  const box = await sandbox({ 'plan.json': { jobs } });
  const { get } = await serve(box);
  const mother = box.launch('start', 'plan.json');
  const [slow, usual] = [await box.meet('slow'), await box.meet('usual')];
  const warns = (warnings) =>
    eventually(async () => expect((await get('/api/plans/1')).warnings).toMatchObject(warnings));
  await warns([{ kind: 'overdue', run: 1, job: 'slow' }]);
  await slow.exit();
  await warns([]);
  await usual.exit();
  await mother.ended;
});

test('a scheduled plan shows its mother, its next due time and its coming day, and then that she is gone', async () => {
  const schedule = { cron: farFromNow() };
  const box = await sandbox({
    'plan.json': { name: 'daily', timezone: 'UTC', schedule, jobs: { a: { shell: 'true', expect: '2h' } } },
  });
  const monitor = await serve(box);
  const mother = await keepSchedule(box, monitor);
  const due = Math.floor(Date.now() / HOUR) * HOUR + 12 * HOUR;
  const { nextDueAt } = (await monitor.get('/api/plans/daily')).schedule;
  expect(due - Date.parse(nextDueAt)).toBeOneOf([0, HOUR]);
  const endedAt = new Date(Date.parse(nextDueAt) + 2 * HOUR).toISOString();
  expect((await monitor.get('/api/forecast')).plans).toMatchObject([
    { hasMother: true, isCut: false, runs: [{ status: 'succeeded', startedAt: nextDueAt, endedAt }] },
  ]);

  await mother.kill('SIGKILL');
  box.write({ 'plan.json': '{ "jobs": ' });
  expect(await monitor.get('/api/plans/daily')).toMatchObject({
    mother: null,
    schedule: { nextDueAt: null },
    trouble: expect.stringContaining('plan.json:1:'),
  });
});

test('the OpenAPI document has every route, and every reference in it leads somewhere', async () => {
  const document = await (await serve(await sandbox())).get('/api/openapi.json');
  expect(Object.values(document.paths).flatMap(Object.keys)).toHaveLength(ROUTES.length);
  const references = [...JSON.stringify(document).matchAll(/"\$ref":"([^"]*)"/g)].map(([, target]) => target);
  const targets = Object.keys(document.components.schemas).map((name) => `#/components/schemas/${name}`);
  expect(targets).toEqual(expect.arrayContaining(references));
  expect(document.paths['/api/runs/{id}'].get.parameters).toMatchObject([
    { name: 'id', in: 'path', required: true, schema: { type: 'integer' } },
  ]);
  expect(document.paths['/api/runs'].get.parameters).toContainEqual({
    name: 'limit',
    in: 'query',
    required: false,
    schema: { type: 'integer', minimum: 1, maximum: 500, default: 50 },
  });
  expect(document.components.schemas.RunReport.required).toContain('jobs');
});

test.skipIf(!findTool('promtool'))(
  "/metrics passes promtool and gives each plan's last success",
  async () => {
    const box = await sandbox({ 'a "b" \\.json': { jobs: { a: { shell: 'false' } } } });
    const { endedAt } = await box.start({ name: 'good', jobs: { a: { shell: 'true' } } });
    await box.mgp('start', 'a "b" \\.json');
    const text = await (await (await serve(box)).raw('/metrics')).text();
    const check = spawnSync(findTool('promtool'), ['check', 'metrics'], { input: text, encoding: 'utf8' });
    expect([check.status, check.stderr]).toEqual([0, '']);
    expect(text.split('\n')).toEqual(
      expect.arrayContaining([
        `mgp_plan_last_success_timestamp_seconds{plan="good",id="1"} ${Date.parse(endedAt) / 1000}`,
        'mgp_plan_last_success_timestamp_seconds{plan="a \\"b\\" \\\\",id="2"} 0',
        'mgp_plan_last_run_succeeded{plan="a \\"b\\" \\\\",id="2"} 0',
      ]),
    );
  },
);
