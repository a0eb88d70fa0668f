// Kills a chunk job at random instants, under a real mother, and compares each run with an undisturbed one:
// its output, its counters and its skipped items.
//   node scripts/chaos/batch.mjs [--kills 200] [--seed 1]
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual, parseArgs, promisify } from 'node:util';
import { postgresExec, postgresReader, sqliteExec, sqliteReader } from 'mgp-launcher/batch';
import { printTable } from '../bench/figures.mjs';
import { startPostgres } from '../postgres-server.mjs';
import { seededRandom } from './random.mjs';

const { values } = parseArgs({
  options: { kills: { type: 'string', default: '200' }, seed: { type: 'string', default: '1' } },
});
const wantedKills = Number(values.kills);
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'mgp-chaos-'));
const input = join(folder, 'in.csv');

const random = seededRandom(values.seed);

/** Among the good rows: lines that do not parse, and rows for the job to filter, to throw on and to fail to write. */
function line(id) {
  if (id % 97 === 0) return `${id},too few`;
  const amount = id % 89 === 0 ? 'throw' : id % 211 === 0 ? 'refuse' : id % 13 === 0 ? '' : id * 3;
  return `${id},"né ${id}\r\n""two"" lines",${amount}`;
}

// No unique key, so that a row written twice would show.
const SCHEMA = 'DROP TABLE IF EXISTS t; CREATE TABLE t (id int, note text, amount int CHECK (amount > 0))';
const ROWS = { query: 'SELECT row_number() OVER (ORDER BY id) AS n, * FROM t', key: 'n' };

async function rowsOf(reader) {
  const rows = [];
  for await (const row of reader) rows.push(row);
  return rows;
}

function writersFor(url) {
  const [csv, db] = [join(folder, 'out.csv'), join(folder, 'out.db')];
  return {
    file: {
      target: csv,
      reset: () => rmSync(csv, { force: true }),
      output: () => [readFileSync(csv, 'utf8'), readdirSync(folder).filter((name) => name.endsWith('.part'))],
      isTorn: ([whole]) => existsSync(csv) && readFileSync(csv, 'utf8') !== whole,
    },
    sqlite: {
      target: db,
      reset: () => sqliteExec(db, SCHEMA),
      output: () => rowsOf(sqliteReader(db, ROWS)),
    },
    postgres: {
      target: url,
      reset: () => postgresExec(url, SCHEMA),
      output: () => rowsOf(postgresReader(url, ROWS)),
    },
  };
}

/** One run to its end. `onWord` hears from each attempt as it begins and as it takes its first chunk. */
async function run(name, writer, onWord) {
  await writer.reset();
  const socket = join(folder, `${name}.sock`);
  const server = createServer((connection) => {
    connection.on('error', () => {});
    const words = createInterface({ input: connection }).on('error', () => {});
    words.on('line', (text) => onWord(JSON.parse(text), connection));
  });
  await once(server.listen(socket), 'listening');
  const plan = join(folder, `${name}.json`);
  const load = { module: here('batch-job.mjs'), retry: wantedKills };
  writeFileSync(
    plan,
    JSON.stringify({ params: { name, input, socket, target: writer.target }, jobs: { load } }),
  );
  try {
    const args = [here('../../launchers/mgp.cjs'), 'start', plan, '--json', '--state', join(folder, name)];
    const job = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout).jobs.load;
    const { counters, result } = job;
    return {
      job,
      facts: {
        counters,
        result,
        skipped: readFileSync(job.skippedItems, 'utf8'),
        output: await writer.output(),
      },
    };
  } finally {
    server.close();
  }
}

async function torment(name, writer) {
  let firstChunkAt;
  const calm = await run(name, writer, ({ chunk }) => (firstChunkAt = chunk && Date.now()));
  const span = Date.parse(calm.job.endedAt) - firstChunkAt;
  const tally = { kills: 0, 'restarts mid-file': 0, runs: 0, 'runs that differ': 0, 'torn files': 0 };

  while (tally.kills < wantedKills) {
    let [sent, isEarly] = [0, false];
    const { job, facts } = await run(name, writer, ({ pid, chunk }, connection) => {
      // A quarter of the kills are aimed at the restart itself.
      if (!chunk) isEarly = random() < 0.25;
      if (chunk > 1 && sent > 0) tally['restarts mid-file']++;
      if (isEarly === Boolean(chunk) || tally.kills + sent >= wantedKills) return;
      const timer = setTimeout(
        () => {
          sent++;
          try {
            process.kill(pid, 'SIGKILL');
          } catch {
            // It has just ended by itself.
          }
          if (writer.isTorn?.(calm.facts.output)) tally['torn files']++;
        },
        random() * (isEarly ? 60 : span / 6),
      );
      connection.on('close', () => clearTimeout(timer));
    });
    // Counted by what the mother saw, so a signal that came too late is no kill.
    tally.kills += job.attempts - 1;
    tally.runs++;
    const differing = Object.keys(facts).filter((key) => !isDeepStrictEqual(facts[key], calm.facts[key]));
    if (differing.length === 0) continue;
    tally['runs that differ']++;
    console.error(`${name}, run ${tally.runs}: differs in ${differing.join(', ')}`);
  }
  console.log(`${name}, undisturbed: ${JSON.stringify(calm.facts.counters)}`);
  return [name, tally];
}

const postgres = await startPostgres({ durable: true });
try {
  writeFileSync(
    input,
    `id,note,amount\n${Array.from({ length: 5000 }, (_, index) => line(index + 1)).join('\n')}\n`,
  );
  const outcomes = await Promise.allSettled(
    Object.entries(writersFor(postgres.url)).map((each) => torment(...each)),
  );
  const tallies = outcomes.map(({ value, reason }) => {
    if (!value) throw reason;
    return value;
  });
  printTable('\nChunk jobs under SIGKILL', [
    ['writer', ...Object.keys(tallies[0][1])],
    ...tallies.map(([name, tally]) => [name, ...Object.values(tally)]),
  ]);
  if (tallies.some(([, tally]) => tally['runs that differ'] + tally['torn files'] > 0)) process.exitCode = 1;
} finally {
  await postgres.stop();
  rmSync(folder, { recursive: true, force: true });
}
