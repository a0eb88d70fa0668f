import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jsonlWriter } from '../../../src/batch/index.ts';
import {
  attempts,
  idsIn,
  onBothDatabases,
  run,
  scratch,
  signalled,
  upTo,
  usePostgresWith,
} from '../support.ts';

const { postgresWith } = usePostgresWith();

onBothDatabases(postgresWith, (databaseWith) => {
  async function queueOf(count, options) {
    const db =
      await databaseWith(`CREATE TABLE inbox (id int PRIMARY KEY, state text); CREATE TABLE t (id int);
      INSERT INTO inbox (id) VALUES ${upTo(count)
        .map((id) => `(${id})`)
        .join()}`);
    const job = {
      reader: () => db.queue({ table: 'inbox', key: 'id', column: 'state', ...options }),
      process: ({ id }) => ({ id }),
      writer: () => db.writer({ table: 't' }),
      chunkSize: 3,
    };
    const states = async () =>
      (await db.all('SELECT state FROM inbox ORDER BY id')).map(({ state }) => state);
    return { db, job, states };
  }

  test('rows are marked in the writing transaction, and a failed chunk waits again', async () => {
    const { db, job, states } = await queueOf(5, { done: 'done' });
    await db.all('CREATE UNIQUE INDEX once ON t (id)');
    await db.all('INSERT INTO t VALUES (5)');
    await expect(run(job)).rejects.toThrow(/unique/i);
    expect(await states()).toEqual(['done', 'done', 'done', null, null]);
    expect(await db.all('SELECT * FROM mgp_claims')).toEqual([]);
  });

  test('a skipped row gets its own mark, and rows in other states are left alone', async () => {
    const { db, job, states } = await queueOf(4, { pending: 'new', done: 'done', skipped: 'bad' });
    await db.all("UPDATE inbox SET state = 'new' WHERE id < 4");
    await run({
      ...job,
      process: ({ id }) => [{ id }, null][id - 1] ?? (id === 2 ? null : JSON.parse('')),
      skip: { limit: 1 },
    });
    expect(await states()).toEqual(['done', 'done', 'bad', null]);
  });

  test('several jobs never take one row', async () => {
    const { db, job } = await queueOf(90);
    const taken = [];
    const process = async ({ id }) => (taken.push(id), { id });
    await Promise.all(upTo(3).map(() => run({ ...job, process })));
    expect(taken.sort((a, b) => a - b)).toEqual(upTo(90));
    expect(await idsIn(db)).toEqual(upTo(90));
  });

  test('a lease is renewed while its rows are processed', async () => {
    const { db, job } = await queueOf(1, { lease: '60ms' });
    const expiry = async () => Number((await db.all('SELECT expires_at FROM mgp_claims'))[0].expires_at);
    const beforeChunk = async () => expect.poll(expiry, { timeout: 60_000 }).toBeGreaterThan(await expiry());
    await run({ ...job, beforeChunk });
  });

  test('the rows of a silent process go to another, and it can no longer write them', async () => {
    const { db, job } = await queueOf(3, { lease: '1h' });
    async function beforeChunk() {
      await db.all('UPDATE mgp_claims SET expires_at = 0');
      await run(job);
    }
    await expect(run({ ...job, beforeChunk })).rejects.toThrow('its rows have gone to another');
    expect(await idsIn(db)).toEqual([1, 2, 3]);
  });

  test('with poll it takes new rows until it is stopped', async () => {
    const { db, job } = await queueOf(1, { poll: '5ms' });
    const stop = new AbortController();
    const first = signalled();
    const afterChunk = ({ number }) => (number === 1 ? first.give() : setImmediate(() => stop.abort()));
    const ended = attempts({ ...job, afterChunk })({}, { signal: stop.signal }).catch(
      (error) => error.message,
    );
    await first;
    await db.all('INSERT INTO inbox (id) VALUES (2)');
    expect(await ended).toMatch('Stopped with 2 records');
    expect(await idsIn(db)).toEqual([1, 2]);
  });

  test('with poll it refuses a file, which would never appear', async () => {
    const { job } = await queueOf(1, { poll: '1s' });
    await expect(run({ ...job, writer: () => jsonlWriter(join(scratch(), 'out')) })).rejects.toThrow(
      'never finish a file',
    );
  });
});
