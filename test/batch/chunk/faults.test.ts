import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { csvReader, isOutage, jsonlWriter, teeWriter } from '../../../src/batch/index.ts';
import { attempts, coded, crashAfter, fileWith, idsIn, run, scratch, sqliteWith, upTo } from '../support.ts';

const raise = (error) => {
  throw error;
};

describe('retry', () => {
  test('backs off by its factor, up to maxDelay', async () => {
    let calls = 0;
    const { log, result } = await run({
      reader: () => [1],
      process: (n) => (++calls < 5 ? raise(new Error('busy')) : n),
      retry: { times: 4, delay: '1ms', factor: 3, maxDelay: '10ms' },
    });
    expect(log.match(/\d+ms/g)).toEqual(['1ms', '3ms', '9ms', '10ms']);
    expect(result).toMatchObject({ written: 1, rollbacks: 0 });
  });

  test('of a write does not process again, and counts the rollbacks', async () => {
    let [processed, writes] = [0, 0];
    const { result } = await run({
      reader: () => [1, 2],
      process: (n) => (processed++, n),
      writer: () => () => ++writes < 3 && raise(coded('ECONNRESET')),
      retry: { times: 2, if: isOutage },
    });
    expect([processed, result.written, result.rollbacks, result.commits]).toEqual([2, 2, 2, 1]);
  });

  test('leaves out errors that `if` does not name, and so does recover', async () => {
    let calls = 0;
    const retry = { times: 3, if: isOutage, recover: () => 0 };
    await expect(
      run({ reader: () => [1], process: () => raise(new Error(`no ${++calls}`)), retry }),
    ).rejects.toThrow('no 1');
  });

  test('recovers an item when its tries have run out', async () => {
    let calls = 0;
    const job = attempts({
      reader: () => [1, 2],
      process: async (n) => (n === 1 ? raise(new Error(`try ${++calls}`)) : n),
      retry: { times: 2, recover: (error, item) => `${item} after ${error.message}` },
    });
    await job();
    expect(job.written).toEqual(['1 after try 3', 2]);
  });

  test('recovers a chunk', async () => {
    const parked = [];
    const { result } = await run({
      reader: () => [1, 2],
      writer: () => () => raise(coded('ECONNREFUSED')),
      retry: { times: 1, recoverChunk: (_, items) => parked.push(...items) },
    });
    expect(parked).toEqual([1, 2]);
    expect(result).toMatchObject({ written: 2, rollbacks: 2 });
  });

  test('never takes a generator that threw for one that ended', async () => {
    function* reader() {
      yield 1;
      throw new Error('broken');
    }
    await expect(run({ reader, retry: { times: 3 }, skip: { limit: 9, if: () => true } })).rejects.toThrow(
      'broken',
    );
  });
});

describe('skip', () => {
  const BAD = 'id,n\n1,1\n2\n3,x\n4,4\n';
  const process = ({ id, n }) => (n === 'x' ? raise(new Error('no number')) : { id });

  test('keeps a line that does not parse with its number, and an item with its error', async () => {
    const file = fileWith(BAD);
    const { skipped, result } = await run({ reader: () => csvReader(file), process, skip: { limit: 2 } });
    expect(skipped).toEqual([
      { phase: 'read', record: 2, file, line: 3, raw: '2', error: 'it has 1 field, and the header has 2' },
      { phase: 'process', record: 3, file, line: 4, item: { id: '3', n: 'x' }, error: 'no number' },
    ]);
    expect(result).toMatchObject({ read: 3, written: 2, readSkipped: 1, processSkipped: 1 });
  });

  test.each([
    [undefined, /^Cannot read line 3 of .*in.csv: it has 1 field/],
    [{ limit: 1 }, /^The skip limit of 1 is used up, and line 4 of .* is bad: no number/],
    [{ limit: { read: 5 } }, /^The process skip limit of 0 is used up/],
    [{ limit: 9, if: (_, phase) => phase === 'read' }, /^no number$/],
  ])('%j fails the job', async (skip, message) => {
    await expect(run({ reader: () => csvReader(fileWith(BAD)), process, skip })).rejects.toThrow(message);
  });

  test('counts its limit across attempts', async () => {
    const file = fileWith(BAD);
    const job = attempts({ reader: () => csvReader(file), process, skip: { limit: 1 }, chunkSize: 2 });
    await expect(job(crashAfter(1))).rejects.toThrow('crash');
    await expect(job()).rejects.toThrow('skip limit of 1');
  });

  test('drops what a killed attempt added to the file after its last checkpoint', async () => {
    const file = fileWith(BAD);
    const job = attempts({ reader: () => csvReader(file), process, skip: { limit: 2 }, chunkSize: 2 });
    await expect(job(crashAfter(1))).rejects.toThrow('crash');
    appendFileSync(join(job.workDir, 'skipped.jsonl'), `{"phase":"proc${' '.repeat(999)}`);
    expect((await job()).skipped.map(({ line }) => line)).toEqual([3, 4]);
  });

  test("finds a function writer's bad items, and gives it the good ones once", async () => {
    const taken = [];
    let hasStumbled = false;
    const { skipped } = await run({
      reader: () => upTo(9),
      writer: () => (items) => {
        if (items.some((n) => n === 3 || n === 9)) throw new RangeError('bad');
        if (items.includes(6) && !hasStumbled) throw coded('ECONNRESET', (hasStumbled = true));
        taken.push(...items);
      },
      retry: { times: 1, if: isOutage },
      skip: { limit: 2, if: (error) => error instanceof RangeError },
    });
    expect(taken).toEqual([1, 2, 4, 5, 6, 7, 8]);
    expect(skipped.map(({ item }) => item)).toEqual([3, 9]);
  });

  test.each([
    [
      'a lost connection in process',
      { process: () => raise(new TypeError('fetch failed', { cause: coded('ECONNREFUSED') })) },
      'fetch failed',
    ],
    ['an unknown error of a writer', { writer: () => () => raise(new Error('down')) }, 'down'],
    [
      'a full disk, even if told to',
      { writer: () => () => raise(coded('ENOSPC')), skip: { limit: 9, if: () => true } },
      'ENOSPC',
    ],
  ])('blames no item for %s', async (_, options, message) => {
    await expect(run({ reader: () => [1, 2], skip: { limit: 9 }, ...options })).rejects.toThrow(message);
  });
});

test('wherever attempts fail, the table, the file, the skips and the counters end up the same', async () => {
  const scenario = fc.record({
    kinds: fc.array(fc.constantFrom('good', 'good', 'filter', 'throw', 'refuse'), {
      maxLength: 25,
      size: 'max',
    }),
    chunkSize: fc.integer({ min: 1, max: 8 }),
    failingWrites: fc.uniqueArray(fc.nat(20), { maxLength: 5 }),
  });
  const property = fc.asyncProperty(scenario, async ({ kinds, chunkSize, failingWrites }) => {
    const db = await sqliteWith(
      "PRAGMA journal_mode = WAL; CREATE TABLE t (id, kind CHECK (kind <> 'refuse'))",
    );
    const out = join(scratch(), 'out.jsonl');
    const items = kinds.map((kind, id) => ({ id, kind }));
    let writes = 0;
    const flaky = () => failingWrites.includes(writes++) && raise(coded('ECONNRESET'));
    const job = attempts({
      reader: () => items,
      process: (item) =>
        item.kind === 'throw' ? raise(new Error('bad')) : item.kind === 'filter' ? null : item,
      writer: () => teeWriter(jsonlWriter(out), db.writer({ table: 't' }), flaky),
      chunkSize,
      skip: { limit: Infinity },
    });
    let call;
    while (!call) call = await job().catch((error) => (isOutage(error) ? undefined : raise(error)));

    const of = (...wanted) => items.filter(({ kind }) => wanted.includes(kind));
    expect(await idsIn(db)).toEqual(of('good').map(({ id }) => id));
    expect(readFileSync(out, 'utf8')).toBe(
      of('good')
        .map((item) => `${JSON.stringify(item)}\n`)
        .join(''),
    );
    expect(call.skipped.map(({ item }) => item)).toEqual(of('throw', 'refuse'));
    expect(call.result).toMatchObject({
      read: items.length,
      written: of('good').length,
      filtered: of('filter').length,
      processSkipped: of('throw').length,
      writeSkipped: of('refuse').length,
      commits: Math.ceil(items.length / chunkSize),
    });
  });
  await fc.assert(property, { seed: 6, numRuns: 25 });
});
