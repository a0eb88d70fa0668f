// Chunk jobs in processes of their own, under the built `mgp`.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { eventually, ROOT, sandbox } from '../support/sandbox.ts';
import { idsIn, sqliteWith, upTo } from './support.ts';

const BATCH = pathToFileURL(join(ROOT, 'dist/batch.js')).href;

/** `more` is source text: options that replace these. */
const job = (more) => `import * as batch from '${BATCH}';
  const die = () => process.kill(process.pid, 'SIGKILL');
  export default batch.chunkJob({
    reader: () => [1, 2, 3, 4, 5, 6].map((id) => ({ id })),
    writer: ({ params }) => batch.sqliteWriter(params.db, { table: 't' }),
    chunkSize: 2,
    ${more}
  });`;

async function load(more, keys = {}, schema = 'CREATE TABLE t (id int)') {
  const db = await sqliteWith(schema);
  const plan = { params: { db: db.address }, jobs: { load: { module: 'load.mjs', ...keys } } };
  return { db, box: await sandbox({ 'load.mjs': job(more), 'plan.json': plan }) };
}

test('killed in the middle of a chunk, a retry writes each item once to a table and a file', async () => {
  const { db, box } = await load(
    `writer: ({ params, attempt }) => batch.teeWriter(
       batch.jsonlWriter('out.jsonl'),
       batch.sqliteWriter(params.db, { table: 't' }),
       (items) => items[0].id === attempt * 2 + 1 && die(),
     ),
     skip: { limit: 1 }`,
    { retry: 2 },
    'CREATE TABLE t (id int CHECK (id <> 4))',
  );
  const { jobs } = await box.start();
  expect(jobs.load).toMatchObject({
    attempts: 3,
    counters: { read: 6, written: 5, writeSkipped: 1, commits: 3 },
  });
  expect(await idsIn(db)).toEqual([1, 2, 3, 5, 6]);
  expect(box.read('out.jsonl').match(/\d/g).join('')).toBe('12356');
  expect(JSON.parse(box.read(jobs.load.skippedItems)).item).toEqual({ id: 4 });
});

test("a stop ends at a chunk's edge, a resume does the rest, and a repeat starts from the top", async () => {
  const { db, box } = await load(`async process(item, { attempt, signal, log }) {
    if (attempt === 1 && item.id === 3) await new Promise((go) => (signal.onabort = go, log('waiting')));
    return item;
  }`);
  const started = box.start();
  await eventually(async () => expect((await box.mgp('logs', 'last', 'load')).stdout).toContain('waiting'));
  await box.mgp('stop', 'last');
  expect((await started).jobs.load).toMatchObject({ status: 'cancelled', counters: { written: 4 } });

  await box.mgp('resume', 'last');
  expect(await idsIn(db)).toEqual(upTo(6));
  await box.mgp('resume', 'last', '--from', 'load');
  expect(await idsIn(db)).toHaveLength(12);
  expect(box.read((await box.status()).jobs.load.log)).toContain('starts from the top');
});

test('mgp run starts from the top each time, and keeps nothing in the database', async () => {
  const { db, box } = await load('');
  await box.mgp('run', 'plan.json', 'load');
  const { stdout, stderr } = await box.mgp('run', 'plan.json', 'load');
  expect(stdout + stderr).toContain('starts from the top');
  expect(await idsIn(db)).toHaveLength(12);
  expect(await db.all('SELECT name FROM sqlite_schema')).toEqual([{ name: 't' }]);
});

test("a dead process's rows of a queue are freed for another", async () => {
  const { db, box } = await load(
    `reader: ({ params }) => batch.sqliteQueue(params.db, { table: 'q', key: 'id', column: 'done', lease: '200ms' }),
     process: ({ id }, { run }) => (run.id === 1 && id === 3 ? die() : { id })`,
    {},
    'CREATE TABLE t (id); CREATE TABLE q (id, done); INSERT INTO q (id) VALUES (1), (2), (3), (4)',
  );
  expect((await box.start()).jobs.load.signal).toBe('SIGKILL');
  expect(await db.all('SELECT * FROM mgp_claims')).toHaveLength(2);
  expect((await box.start()).status).toBe('succeeded');
  expect(await idsIn(db)).toEqual(upTo(4));
});

test.each([false, true])('bad input shows as its message alone (in-process: %s)', async (inProcess) => {
  const { box } = await load("reader: () => batch.csvReader('none.csv')", { inProcess });
  expect(box.read((await box.start()).jobs.load.log)).toBe(
    'Cannot read none.csv: there is no such file or folder.\n',
  );
});

test('a job that needs no database or code page loads none', async () => {
  const box = await sandbox({
    'in.csv': 'a\né\n',
    'load.mjs': `import { createRequire } from 'node:module';
      import { chunkJob, csvReader, csvWriter } from '${BATCH}';
      export default async (context) => {
        await chunkJob({ reader: () => csvReader('in.csv'), writer: () => csvWriter('out.csv') })(context);
        return Object.keys(createRequire(import.meta.url).cache).filter((path) => path.includes('node_modules'));
      };`,
  });
  expect((await box.start({ jobs: { load: { module: 'load.mjs' } } })).jobs.load.result).toEqual([]);
});

test('of two partitions with one output file the second fails, until it has a file of its own', async () => {
  const writing = (path) => `reader: ({ item }) => [item], writer: ({ item }) => batch.jsonlWriter(${path})`;
  const { box } = await load(writing(`'out.jsonl'`), { each: [1, 2], retry: 1 });
  const { jobs } = await box.start();
  const [kept, refused] = jobs['load[0]'].status === 'succeeded' ? [0, 1] : [1, 0];
  expect(jobs[`load[${refused}]`].message).toContain(`load[${kept}] writes to out.jsonl too`);
  expect(box.read('out.jsonl')).toBe(`${kept + 1}\n`);

  box.write({ 'load.mjs': job(writing(`item + '.jsonl'`)) });
  expect((await box.mgp('resume')).exitCode).toBe(0);
  expect(box.read(`${refused + 1}.jsonl`)).toBe(`${refused + 1}\n`);
});
