// Loads an 8-column CSV file with `mgp start`, in chunks of 1,000, beside each database's own bulk loader.
// Times are of whole commands, start-up included. A last run of ten times the rows shows whether memory grows.
//   node scripts/bench/batch.mjs [--rows 1000000] [--rounds 3]
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { startPostgres } from '../postgres-server.mjs';
import { findTool } from '../test-servers.mjs';
import { interleave, median, printTable } from './figures.mjs';

const { values } = parseArgs({
  options: { rows: { type: 'string', default: '1000000' }, rounds: { type: 'string', default: '3' } },
});
const [rows, rounds] = [Number(values.rows), Number(values.rounds)];
if (!findTool('sqlite3') || !findTool('initdb')) {
  console.error(
    'This needs the sqlite3 shell and PostgreSQL. On Debian: sudo apt-get install sqlite3 postgresql',
  );
  process.exit(1);
}

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'mgp-bench-'));
const call = (file, ...args) => execFileSync(file, args, { cwd: folder, encoding: 'utf8' }).trim();

const TABLE =
  'CREATE TABLE t (id integer, day text, fund text, name text, currency text, price numeric, units integer, note text)';
const SUMS = 'SELECT count(*), sum(units), sum(length(name)) FROM t';

function writeInput(count) {
  const line = (id) => {
    const name = id % 10 === 0 ? '"Fund, the ""first"""' : `Fund number ${id % 999}`;
    const price = ((id % 9999) * 1.37).toFixed(2);
    return `${id},2027-01-${10 + (id % 18)},F${id % 9999},${name},EUR,${price},${id % 100_003},note ${id}\n`;
  };
  writeFileSync(join(folder, 'in.csv'), 'id,day,fund,name,currency,price,units,note\n');
  for (let done = 0; done < count; done += 10_000) {
    const lines = Array.from({ length: Math.min(10_000, count - done) }, (_, index) => line(done + index));
    appendFileSync(join(folder, 'in.csv'), lines.join(''));
  }
}

function sqlite(journal) {
  const sql = (statement) => call('sqlite3', 'out.db', statement);
  return {
    target: 'out.db',
    sql,
    bulkLoad: () => sql('.import --csv --skip 1 in.csv t'),
    reset() {
      rmSync(join(folder, 'out.db'), { force: true });
      sql(`PRAGMA journal_mode = ${journal}; ${TABLE}`);
    },
  };
}

function postgresAt({ url, psql }) {
  const sql = (statement) => call(psql, '-XqAt', url, '-c', statement);
  return {
    target: url,
    sql,
    bulkLoad: () => sql("\\copy t FROM 'in.csv' CSV HEADER"),
    reset: () => sql(`SET client_min_messages = error; DROP TABLE IF EXISTS t; ${TABLE}`),
  };
}

function mgpLoad({ target }) {
  const args = ['start', 'plan.json', '--json', '--state', 'state', `target=${target}`];
  return JSON.parse(call(process.execPath, here('../../launchers/mgp.cjs'), ...args)).jobs.load
    .peakMemoryBytes;
}

function timed(database, load) {
  database.reset();
  const start = performance.now();
  const memory = load(database);
  return { seconds: (performance.now() - start) / 1000, memory, sums: database.sql(SUMS) };
}

async function compare(name, database, times) {
  const sides = { bulk: () => timed(database, database.bulkLoad), mgp: () => timed(database, mgpLoad) };
  const { bulk, mgp } = await interleave(sides, times);
  if ([...bulk, ...mgp].some(({ sums }) => sums !== bulk[0].sums))
    throw new Error('The loads gave different tables.');
  const [theirs, ours] = [bulk, mgp].map((loads) => median(loads.map(({ seconds }) => seconds)));
  return [name, theirs, ours, ours / theirs, Math.max(...mgp.map(({ memory }) => memory)) / 2 ** 20];
}

const postgres = await startPostgres({ durable: true });
try {
  const plan = {
    params: { input: 'in.csv', target: null },
    jobs: { load: { module: here('batch-job.mjs') } },
  };
  writeFileSync(join(folder, 'plan.json'), JSON.stringify(plan));
  writeInput(rows);
  const table = [
    ['', 'bulk loader, s', 'mgp, s', 'ratio', "job's peak, MB"],
    await compare('SQLite, .import', sqlite('DELETE'), rounds),
    await compare('SQLite in WAL mode, .import', sqlite('WAL'), rounds),
    await compare('PostgreSQL, \\copy', postgresAt(postgres), rounds),
  ];
  writeInput(rows * 10);
  table.push(await compare('SQLite, ten times the rows, once', sqlite('DELETE'), 1));
  printTable(
    `${rows} rows, medians of ${rounds}. The bulk loaders commit once, and mgp once a chunk.`,
    table,
  );
} finally {
  await postgres.stop();
  rmSync(folder, { recursive: true, force: true });
}
