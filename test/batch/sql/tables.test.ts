import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isOutage, jsonlWriter, postgresWriter, sqliteWriter, teeWriter } from '../../../src/batch/index.ts';
import { hasPostgres } from '../../support/postgres.ts';
import {
  attempts,
  collect,
  crashAfter,
  idsIn,
  onBothDatabases,
  run,
  scratch,
  sqliteWith,
  upTo,
  usePostgresWith,
} from '../support.ts';

const { server, postgresWith } = usePostgresWith();
const rows = (count) => upTo(count).map((id) => ({ id }));
const load = (db, items, options, how) =>
  run({ reader: () => items, writer: () => db.writer({ table: 't', ...how }), ...options });

onBothDatabases(postgresWith, (databaseWith) => {
  test('an item that breaks a constraint is skipped, and the others are written once', async () => {
    const db = await databaseWith('CREATE TABLE t (id int UNIQUE CHECK (id <> 4))');
    const { result, skipped } = await load(db, [...rows(6), { id: 2 }], { skip: { limit: 2 } });
    expect(await idsIn(db)).toEqual([1, 2, 3, 5, 6]);
    expect(skipped).toMatchObject([
      { phase: 'write', record: 4, item: { id: 4 }, error: expect.stringMatching(/check/i) },
      { phase: 'write', record: 7, item: { id: 2 }, error: expect.stringMatching(/unique/i) },
    ]);
    expect(result).toMatchObject({ read: 7, written: 5, writeSkipped: 2, commits: 1, rollbacks: 1 });
  });

  test('a chunk that rolls back is read again after a restart', async () => {
    const db = await databaseWith(
      'CREATE TABLE t (id int); CREATE UNIQUE INDEX once ON t (id); INSERT INTO t VALUES (4)',
    );
    const job = attempts({ reader: () => rows(6), writer: () => db.writer({ table: 't' }), chunkSize: 2 });
    await expect(job()).rejects.toThrow(/^Cannot write chunk 2, which begins at record 3: .*unique/i);
    await db.all('DELETE FROM t WHERE id = 4');
    await db.all('DROP INDEX once');
    expect((await job()).result).toMatchObject({ written: 6, commits: 3, rollbacks: 1 });
    expect(await idsIn(db)).toEqual(upTo(6));
  });

  test("two state folders, each with a run 1, do not continue from each other's checkpoint", async () => {
    const db = await databaseWith('CREATE TABLE t (id int)');
    const options = { reader: () => rows(4), writer: () => db.writer({ table: 't' }), chunkSize: 2 };
    await expect(run({ ...options, ...crashAfter(1) }, { run: { id: 1 } })).rejects.toThrow('crash');
    await run(options, { run: { id: 1 } });
    expect(await idsIn(db)).toEqual([1, 1, 2, 2, 3, 4]);
  });

  test('an attempt that another has overtaken writes nothing more', async () => {
    const db = await databaseWith('CREATE TABLE t (id int)');
    const job = attempts({ reader: () => rows(4), writer: () => db.writer({ table: 't' }), chunkSize: 2 });
    await expect(job({ afterChunk: () => job() })).rejects.toThrow('Another process has moved');
    expect(await idsIn(db)).toEqual(upTo(4));
  });

  test('an upsert updates the given columns, and the last of one key wins', async () => {
    const db = await databaseWith(`CREATE TABLE t (id int PRIMARY KEY, a text, b text DEFAULT 'usual');
      INSERT INTO t VALUES (1, 'old', 'kept')`);
    await load(
      db,
      [
        { id: 1, a: 'x' },
        { id: 1, a: 'y' },
        { a: null, ID: 2 },
        { id: 3, b: undefined },
      ],
      {},
      { upsert: 'id' },
    );
    expect(await db.all('SELECT * FROM t ORDER BY id')).toEqual([
      { id: 1, a: 'y', b: 'kept' },
      { id: 2, a: null, b: 'usual' },
      { id: 3, a: null, b: 'usual' },
    ]);
  });

  test('names and values stay text', async () => {
    const db = await databaseWith('CREATE TABLE "a ""b""; $1" ("order" text, "x"") --?" text)');
    const table = 'a "b"; $1';
    const item = { order: "'); DROP TABLE t; --", 'x") --?': '"\\ 😀' };
    await load(db, [item], {}, { table });
    expect(await collect(db.reader({ table, key: 'x") --?' }))).toEqual([item]);
  });

  test.each([
    [{ table: 'nope' }, /There is no table "nope"/],
    [{}, 'The table "t" has no column "di". It has id.'],
  ])('a mistake in the job is never skipped: %j', async (how, message) => {
    const db = await databaseWith('CREATE TABLE t (id int)');
    await expect(load(db, [{ di: 1 }], { skip: { limit: 9, if: () => true } }, how)).rejects.toThrow(message);
  });

  test('writers of one database share a transaction, and statements of your own join it', async () => {
    const db = await databaseWith(
      'CREATE TABLE t (id int CHECK (id <> 2)); CREATE TABLE total (id int); INSERT INTO total VALUES (0)',
    );
    const add = (items, sql) => sql('UPDATE total SET id = id + $1', [items.length]);
    await run({
      reader: () => rows(5),
      writer: () => teeWriter(db.writer(add), db.writer({ table: 't' })),
      skip: { limit: 1 },
    });
    expect([await idsIn(db), await idsIn(db, 'total')]).toEqual([[1, 3, 4, 5], [4]]);
  });

  test('64-bit integers are written and paged whole, and one that a number has rounded is a bad item', async () => {
    const db = await databaseWith('CREATE TABLE t (id bigint)');
    const ids = [-(2n ** 63n), 9007199254740992n, '9007199254740993', 2n ** 63n - 1n];
    const { skipped } = await load(
      db,
      [...ids, 2 ** 60, 2n ** 64n].map((id) => ({ id })),
      { skip: { limit: 2 } },
    );
    expect(skipped.map(({ record }) => record)).toEqual([5, 6]);
    const copy = attempts({ reader: () => db.reader({ table: 't', key: 'id' }), chunkSize: 1 });
    await expect(copy(crashAfter(2))).rejects.toThrow('crash');
    await copy();
    expect(copy.written.map(({ id }) => String(id))).toEqual(ids.map(String));
  });

  test('a decimal that its column would round is a bad item', async () => {
    const db = await databaseWith('CREATE TABLE t (a numeric(30, 2), b double precision, c text)');
    const long = '1234567890.123456789012';
    const { skipped } = await load(
      db,
      [{ a: long }, { b: long }, { b: NaN }, { a: '1.500', b: '0.1', c: long }],
      { skip: { limit: 3 } },
    );
    expect(skipped.map(({ error }) => /would round|NaN/.exec(error)[0])).toEqual([
      'would round',
      'would round',
      'NaN',
    ]);
    expect(await db.all('SELECT b, c FROM t')).toEqual([{ b: 0.1, c: long }]);
  });

  test('any double and any text comes back as it went in, and can be paged by', async () => {
    const db = await databaseWith('CREATE TABLE t (x double precision, s text)');
    const doubles = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 6, numRuns: 300 });
    const texts = fc.sample(fc.string({ unit: 'grapheme' }), { seed: 6, numRuns: 300 });
    const items = [...new Set(doubles)].sort((a, b) => a - b).map((x, index) => ({ x, s: texts[index] }));
    await load(db, items);
    const copy = attempts({ reader: () => db.reader({ table: 't', key: 'x' }), chunkSize: 7 });
    await copy();
    expect(copy.written).toEqual(items);
  });

  test('a query is paged by a key of several columns, and continues behind the last', async () => {
    const db = await databaseWith(
      "CREATE TABLE t (a text, b int); INSERT INTO t VALUES ('y',1),('x',10),('x',9),('x',0),('y',2)",
    );
    const reader = () => db.reader({ query: 'SELECT * FROM t WHERE b > $1; ', params: [0], key: ['a', 'b'] });
    const job = attempts({ reader, process: ({ a, b }) => a + b, chunkSize: 3 });
    await expect(job(crashAfter(1))).rejects.toThrow('crash');
    await db.all('DELETE FROM t WHERE b = 9');
    await job();
    expect(job.written).toEqual(['x9', 'x10', 'y1', 'y2']);
  });

  test.each([
    ['(1), (2), (2)', 'id', 'is 2 in more than one row'],
    ['(1), (NULL)', 'id', 'is null in some row'],
    ['(1)', 'di', /source.di/],
  ])('a key that would lose rows is refused: %s by %s', async (values, key, message) => {
    const db = await databaseWith(`CREATE TABLE t (id int); INSERT INTO t VALUES ${values}`);
    await expect(run({ reader: () => db.reader({ table: 't', key }), chunkSize: 2 })).rejects.toThrow(
      message,
    );
  });
});

describe('SQLite alone', () => {
  test('takes bytes, dates, booleans and objects, and leaves the journal mode as it was', async () => {
    const db = await sqliteWith('CREATE TABLE t (a, b TEXT)');
    const items = [Buffer.of(0, 255), new Date(0), true, { n: [1] }, 'a\0b', '007'].map((a) => ({
      a,
      b: 3e9,
    }));
    await load(db, items);
    expect(existsSync(`${db.address}-journal`)).toBe(false);
    expect(await db.all('SELECT a, b FROM t')).toEqual(
      [Buffer.of(0, 255), '1970-01-01T00:00:00.000Z', 1, '{"n":[1]}', 'a\0b', '007'].map((a) => ({
        a,
        b: '3000000000',
      })),
    );
  });

  test('enforces foreign keys', async () => {
    const db = await sqliteWith(
      'CREATE TABLE p (id PRIMARY KEY); CREATE TABLE t (id REFERENCES p); INSERT INTO p VALUES (2)',
    );
    await load(db, rows(2), { skip: { limit: 1 } });
    expect(await idsIn(db)).toEqual([2]);
  });

  test('a full database fails the job, and skips nothing', async () => {
    const db = await sqliteWith('CREATE TABLE t (id, text)');
    const writer = () =>
      teeWriter(
        db.writer((_, sql) => sql('PRAGMA max_page_count = 5')),
        db.writer({ table: 't' }),
      );
    const reader = () => upTo(4).map((id) => ({ id, text: 'x'.repeat(50_000) }));
    await expect(run({ reader, writer, skip: { limit: 9, if: () => true } })).rejects.toThrow('SQLITE_FULL');
  });

  test('a missing database is not created', async () => {
    const path = join(scratch(), 'typo.db');
    await expect(run({ reader: () => [], writer: () => sqliteWriter(path, { table: 't' }) })).rejects.toThrow(
      'There is no database',
    );
    expect(existsSync(path)).toBe(false);
  });
});

describe.skipIf(!hasPostgres)('PostgreSQL alone', () => {
  test('goes away while skip is allowed: the job fails, and no good item is skipped', async () => {
    const db = await postgresWith('CREATE TABLE t (id int)');
    const skip = { limit: 99, if: () => true };
    const job = attempts({
      reader: () => rows(6),
      writer: () => db.writer({ table: 't' }),
      chunkSize: 2,
      skip,
    });
    await expect(job({ afterChunk: () => server.halt() }).finally(server.start)).rejects.toThrow(
      'Cannot write chunk 2',
    );
    expect((await job()).result).toMatchObject({ written: 6, writeSkipped: 0 });
    expect(await idsIn(db)).toEqual(upTo(6));
  });

  /** Cuts the connection at the second COMMIT, before the server gets it or before its answer is back. */
  async function cutAtCommit(address, isDelivered) {
    const url = new URL(address);
    const { port } = url;
    let commits = 0;
    const proxy = createServer((client) => {
      const upstream = connect(port, '127.0.0.1');
      for (const socket of [client, upstream]) socket.on('error', () => {});
      upstream.pipe(client);
      client.on('close', () => upstream.end());
      client.on('data', (bytes) => {
        const isCut = bytes.includes('COMMIT') && ++commits === 2;
        if (!isCut || isDelivered) upstream.write(bytes);
        if (isCut) client.destroy();
      });
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void proxy.close());
    url.port = proxy.address().port;
    return url.href;
  }

  test.each([true, false])(
    'a COMMIT whose answer is lost is not repeated blindly (it arrived: %s)',
    async (isDelivered) => {
      const db = await postgresWith('CREATE TABLE t (id int)');
      const url = await cutAtCommit(db.address, isDelivered);
      const out = join(scratch(), 'out.jsonl');
      const writer = () => teeWriter(postgresWriter(url, { table: 't' }), jsonlWriter(out));
      const { result } = await run({
        reader: () => rows(6),
        writer,
        chunkSize: 2,
        retry: { times: 1, if: isOutage },
      });
      expect(await idsIn(db)).toEqual(upTo(6));
      expect(readFileSync(out, 'utf8').match(/\d/g).join('')).toBe('123456');
      expect(result).toMatchObject({ written: 6, commits: 3, rollbacks: isDelivered ? 0 : 1 });
    },
  );

  test('an item that breaks a deferred constraint, or is too long, is found', async () => {
    const db = await postgresWith(
      'CREATE TABLE t (id int UNIQUE DEFERRABLE INITIALLY DEFERRED, s varchar(2))',
    );
    await load(db, [...rows(3), { id: 2 }], { skip: { limit: 1 } });
    await load(db, [{ id: 4, s: 'long' }], { skip: { limit: 1 } });
    expect(await idsIn(db)).toEqual([1, 2, 3]);
  });

  test('times, lists, JSON and bytes survive a copy', async () => {
    const db =
      await postgresWith(`CREATE TABLE s (at timestamptz, day date, list numeric[], doc jsonb, bytes bytea, yes boolean);
      CREATE TABLE t (LIKE s);
      INSERT INTO s VALUES ('2027-01-02 03:04:05.123456Z', '2027-03-28', '{0.12345678901234567890123}', '{"n":9007199254740993}', '\\x00ff', true)`);
    await run({
      reader: () => db.reader({ table: 's', key: 'at' }),
      writer: () => db.writer({ table: 't' }),
    });
    expect(await db.all('SELECT t::text AS row FROM t')).toEqual(
      await db.all('SELECT s::text AS row FROM s'),
    );
  });

  test('a wrong password is named as the cause, and not shown', async () => {
    const url = new URL((await postgresWith('SELECT')).address);
    url.password = 'hunter2';
    await expect(
      run({ reader: () => [], writer: () => postgresWriter(url.href, { table: 't' }) }),
    ).rejects.toThrow(/^Cannot connect to PostgreSQL: password authentication failed for user "mgp"$/);
  });
});
