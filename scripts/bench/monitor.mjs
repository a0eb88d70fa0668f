// What the monitor costs: its list routes as history grows, a huge log and a wide run beside small
// ones, and a timed job's lateness while pages are open.
//   node scripts/bench/monitor.mjs [--runs 100000] [--rounds 2] [--pages 20] [--log-mb 1024]
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { parseArgs, promisify } from 'node:util';
import { chromium } from 'playwright-core';
import sqlite3 from 'sqlite3';
import { freePort } from '../free-port.mjs';
import { findTool } from '../test-servers.mjs';
import { figure, interleave, median, printComparison, printTable } from './figures.mjs';
import { jobsOf, MGP, workbench } from './launcher/workbench.mjs';

const sizes = { runs: '100000', rounds: '2', pages: '20', 'log-mb': '1024' };
const options = Object.fromEntries(
  Object.entries(sizes).map(([name, size]) => [name, { type: 'string', default: size }]),
);
const {
  runs,
  rounds,
  pages,
  'log-mb': logMegabytes,
} = Object.fromEntries(
  Object.entries(parseArgs({ options }).values).map(([name, text]) => [name, Number(text)]),
);
const executablePath = findTool('chromium');
if (!executablePath) {
  console.error('This needs Chromium. On Debian: sudo apt-get install chromium');
  process.exit(1);
}

const TOKEN = randomBytes(24).toString('hex');
const PLANS = Array.from({ length: 10 }, (_, index) => `plan${index}.json`);
const TIMED_JOBS = 15;
const [MINUTE, DAY] = [60_000, 86_400_000];
const monitors = [];

/** A state with ten plans and `count` runs, ten every five minutes up to now, of which one in 97 failed. */
async function monitorOf(count, files = {}) {
  const plan = { jobs: { work: { shell: 'true' } } };
  const bench = workbench({ ...Object.fromEntries(PLANS.map((name) => [name, plan])), ...files });
  await bench.time([...MGP, 'start', ...PLANS, '--quiet']);
  const database = new sqlite3.Database(join(bench.dir, 'state/mgp.db'));
  await promisify(database.exec.bind(database))(`
    WITH RECURSIVE n (id) AS (SELECT 11 UNION ALL SELECT id + 1 FROM n WHERE id < ${count}),
      due (id, at) AS (SELECT id, ${Date.now()} - (${count} - id) / 10 * ${5 * MINUTE} FROM n)
    INSERT INTO runs (id, source_id, updated_at, record)
    SELECT due.id, source_id, at, json_set(record, '$.id', due.id, '$.dueAt', at, '$.startedAt', at,
      '$.endedAt', at + 500, '$.status', iif(due.id % 97, 'succeeded', 'failed'))
    FROM due CROSS JOIN runs ON runs.id = due.id % 10 + 1;
    INSERT INTO jobs SELECT id, name, jobs.record, result FROM runs CROSS JOIN jobs ON run_id = id % 10 + 1 WHERE id > 10;
    INSERT INTO attempts SELECT id, job, number, attempts.record FROM runs CROSS JOIN attempts ON run_id = id % 10 + 1 WHERE id > 10`);
  await promisify(database.close.bind(database))();

  const port = await freePort();
  monitors.push(bench.launch([...MGP, 'monitor', '--port', String(port)], { MGP_TOKEN: TOKEN }));
  const origin = `http://127.0.0.1:${port}`;
  for (let tries = 0; !(await fetch(`${origin}/healthz`).catch(() => false)); tries++) {
    if (tries === 300) throw new Error('The monitor did not start.');
    await pause(100);
  }
  const ask = async (path, signal) => {
    const response = await fetch(`${origin}/api/${path}`, {
      headers: { authorization: `Bearer ${TOKEN}` },
      signal,
    });
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return response;
  };
  const oldest = Date.now() - (count / 10) * 5 * MINUTE;
  return { ...bench, origin, oldest, ask, get: async (path) => (await ask(path)).json() };
}

async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** The limits are such that both states fill a page. */
async function listRoutes(small, large) {
  const iso = (instant) => new Date(instant).toISOString();
  const routes = {
    plans: () => 'plans',
    runs: () => 'runs',
    'runs of a plan': () => 'runs?plan=3',
    'failed runs': () => 'runs?status=failed&limit=10',
    'failed runs of a plan': () => 'runs?plan=3&status=failed&limit=1',
    'runs of the oldest day': ({ oldest }) => `runs?from=${iso(oldest)}&to=${iso(oldest + DAY)}`,
    'a page near the end': ({ oldest }) => `runs?cursor=${oldest + 60 * MINUTE}_1`,
    'durations of a job': () => 'plans/3/durations?job=work',
  };
  const rows = [];
  for (const [name, pathOf] of Object.entries(routes)) {
    const side = (monitor) => () => timed(() => monitor.get(pathOf(monitor)));
    const samples = await interleave({ few: side(small), many: side(large) }, 40 * rounds);
    const [few, many] = [median(samples.few), median(samples.many)];
    rows.push([name, few, many, `${figure(many / few)}×`]);
  }
  printTable('List routes (median ms); the target is at most 2×', [
    ['', '1000 runs', `${runs} runs`, 'ratio'],
    ...rows,
  ]);
}

/** From a new page to the end of the failed job's log on the screen. */
async function opening(monitor, context) {
  const fail = (file) => {
    const args = [MGP[1], 'start', join(monitor.dir, file), '--json', '--state', join(monitor.dir, 'state')];
    return JSON.parse(execFileSync(MGP[0], args, { encoding: 'utf8', maxBuffer: 2 ** 26 }));
  };
  const [plain, long, wide] = ['narrow.json', 'narrow.json', 'wide.json'].map(fail);
  const megabyte = `${'a line of a log'.padEnd(63, '.')}\n`.repeat(2 ** 14);
  for (let written = 0; written < logMegabytes; written++) appendFileSync(long.jobs.job0.log, megabyte);
  appendFileSync(long.jobs.job0.log, 'the end\n');
  const side =
    ({ id }) =>
    async () => {
      const page = await context.newPage();
      const isShown = () => document.querySelector('.lines')?.textContent.endsWith('the end\n');
      const took = await timed(() =>
        page.goto(`${monitor.origin}/#/runs/${id}`).then(() => page.waitForFunction(isShown)),
      );
      await page.close();
      return took;
    };
  const sides = {
    'a small run': side(plain),
    [`a log of ${logMegabytes} MB`]: side(long),
    '1000 jobs': side(wide),
  };
  printComparison('Opening a failed run in Chromium (ms)', await interleave(sides, 2 * rounds));
}

/** Asks what a page asks at its busiest, without the cost of a browser: as if that were on another machine. */
async function imitatePage(monitor, id, paths, signal) {
  try {
    for await (const event of (await monitor.ask('events', signal)).body) {
      if (Buffer.from(event).includes(String(id))) await Promise.all(paths.map(monitor.get));
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

/** Each side opens its pages for a run's id, and gives what closes them. Half show that run, and half the overview. */
async function lateness(monitor, context) {
  const halves = (ofRun, ofOverview) =>
    Array.from({ length: pages }, (_, index) => (index % 2 ? ofRun : ofOverview));
  const side = (openPages) => async () => {
    const close = await openPages(Math.max(runs, (await monitor.get('runs?limit=1')).runs[0].id) + 1);
    const due = Array.from({ length: TIMED_JOBS }, (_, turn) => Date.now() + 3000 + turn * 430);
    const jobs = jobsOf(TIMED_JOBS, (turn) => ({ script: 'job.cjs', at: new Date(due[turn]).toISOString() }));
    writeFileSync(join(monitor.dir, 'timed.json'), JSON.stringify({ jobs }));
    await monitor.time([...MGP, 'start', 'timed.json', '--quiet']);
    await close();
    return monitor.stamps().map(({ first }, turn) => first - due[turn]);
  };
  const imitated = (id) => {
    const ending = new AbortController();
    const asked = halves([`runs/${id}/graph`, `runs/${id}/jobs/job0`], ['plans', 'tally']);
    const imitations = asked.map((paths) => imitatePage(monitor, id, paths, ending.signal));
    return () => (ending.abort(), Promise.all(imitations));
  };
  const real = async (id) => {
    const tabs = [];
    for (const view of halves(`runs/${id}`, '')) {
      tabs.push(await context.newPage());
      await tabs.at(-1).goto(`${monitor.origin}/#/${view}`);
    }
    return async () => {
      // A page that had not followed the run would have cost nothing.
      for (const tab of tabs)
        await tab
          .getByText(/^timed$/)
          .first()
          .waitFor();
      await Promise.all(tabs.map((tab) => tab.close()));
    };
  };
  const sides = {
    'no page': side(() => () => {}),
    [`the requests of ${pages} pages`]: side(imitated),
    [`${pages} pages in Chromium, on this machine`]: side(real),
  };
  printComparison("Lateness of a timed job's first line (ms)", await interleave(sides, rounds));
}

const failing = (count) => ({
  jobs: jobsOf(count, (index) =>
    index === 0
      ? { shell: 'echo the end; false', onFailure: 'ignore' }
      : { shell: 'true', after: `job${index >> 1}` },
  ),
});
const browser = await chromium.launch({ executablePath });
try {
  const large = await monitorOf(runs, { 'narrow.json': failing(3), 'wide.json': failing(1000) });
  await listRoutes(await monitorOf(1000), large);
  const context = await browser.newContext();
  const first = await context.newPage();
  await first.goto(`${large.origin}/#token=${TOKEN}`);
  await first.close();
  await lateness(large, context);
  await opening(large, context);
} finally {
  await browser.close();
  for (const { child } of monitors) child.kill();
  await Promise.all(monitors.map(({ took }) => took));
}
