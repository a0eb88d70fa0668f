import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sqliteReader } from '../../src/batch/index.ts';
import { ROOT, sandbox } from '../support/sandbox.ts';
import { collect } from './support.ts';

async function example(name, ...params) {
  const box = await sandbox();
  const plan = join(ROOT, 'jobs', name, 'plan.json');
  const { exitCode, stdout, stderr } = await box.mgp(
    'start',
    plan,
    '--json',
    ...params.map((param) => param(box)),
  );
  expect(exitCode, stdout + stderr).toBe(0);
  const select = (file, query, key) => collect(sqliteReader(box.path(file), { query, key }));
  return { box, select, jobs: JSON.parse(stdout).jobs };
}

const database = (box) => `database=${box.path('data.db')}`;
const out = (box) => `out=${box.dir}`;

test('fund-report loads the funds that have a price, and keeps the one that has none', async () => {
  const { jobs, select } = await example('fund-report', database);
  expect(await select('data.db', 'SELECT * FROM prices', 'fund')).toEqual([
    { day: '2027-03-12', fund: 'F-101', name: 'Alpine Équilibre', nav: '1204.55', units: 18250 },
    { day: '2027-03-12', fund: 'F-102', name: 'Baltic Bonds; hedged', nav: '98.1', units: 402000 },
    { day: '2027-03-12', fund: 'F-104', name: 'Delta Münzfonds', nav: '15.0725', units: 1950400 },
    { day: '2027-03-12', fund: 'F-105', name: 'Evergreen Income', nav: '310.00', units: 9875 },
  ]);
  expect(jobs.load.counters).toMatchObject({ read: 6, written: 4, filtered: 1, processSkipped: 1 });
  expect(JSON.parse(readFileSync(jobs.load.skippedItems, 'utf8'))).toMatchObject({
    line: 6,
    error: '"n/a" is not a number',
  });
});

test('remote-report polls until the report is ready, and loads it', async () => {
  const { box, jobs, select } = await example('remote-report', out);
  expect(box.read(jobs.wait.log)).toBe('Question 1: not yet\nQuestion 2: not yet\nQuestion 3: ready\n');
  const totals = await select('sales.db', 'SELECT count(*) AS n, sum(cents) AS cents FROM sales', 'n');
  expect(totals).toEqual([{ n: 2500, cents: 311_250 }]);
});

test('rankings adds up its partitions, and ranks by week and by month', async () => {
  const { box, jobs, select } = await example('rankings', out);
  expect(jobs.daily.counters).toMatchObject({ written: 59 * 5 });
  // The first week holds three days of the year, on which the last song has 107, 114 and 121 plays.
  expect(box.read('week.csv').split('\n').slice(0, 3)).toEqual([
    'period,start,rank,song,plays',
    'week,2026-12-28,1,Ember,342',
    'week,2026-12-28,2,Driftwood,336',
  ]);
  expect(
    await select('charts.db', 'SELECT period, count(DISTINCT start) AS n FROM rankings GROUP BY 1', 'period'),
  ).toEqual([
    { period: 'month', n: 2 },
    { period: 'week', n: 9 },
  ]);
});

test('table-queue invoices each order once', async () => {
  const { jobs, select } = await example('table-queue', database);
  const query =
    'SELECT status, count(*) AS n, count(cents) AS invoices FROM orders LEFT JOIN invoices ON order_id = id GROUP BY 1';
  expect(await select('data.db', query, 'status')).toEqual([
    { status: 'invoiced', n: 498, invoices: 498 },
    { status: 'refused', n: 2, invoices: 0 },
  ]);
  expect(jobs.invoice.counters).toMatchObject({ read: 500, writeSkipped: 2 });
});
