import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { chunkJob, jsonlWriter } from '../../../src/batch/index.ts';
import { callJob } from '../../../src/testing/call-job.ts';
import { attempts, crashAfter, run, scratch, signalled, upTo } from '../support.ts';

const never = new Promise(() => {});

describe('chunks', () => {
  test('close by size, and the counters are the result', async () => {
    const chunks = [];
    const { result, counters, progress } = await run({
      reader: () => upTo(7),
      process: (n) => (n === 2 ? null : n * 10),
      writer: () => (items) => chunks.push(items),
      chunkSize: 3,
    });
    expect(chunks).toEqual([[10, 30], [40, 50, 60], [70]]);
    expect(result).toEqual({
      read: 7,
      written: 6,
      filtered: 1,
      readSkipped: 0,
      processSkipped: 0,
      writeSkipped: 0,
      commits: 3,
      rollbacks: 0,
    });
    expect(counters).toEqual(result);
    expect(progress).toEqual({ done: 7, total: 7 });
  });

  test('close by time while the reader waits, and the late item begins the next', async () => {
    const chunks = [];
    const first = signalled();
    await run({
      async *reader() {
        yield 1;
        await first;
        yield 2;
      },
      writer: () => (items) => first.give(chunks.push(items)),
      chunkTime: '10ms',
    });
    expect(chunks).toEqual([[1], [2]]);
  });

  test('keep falsy items', async () => {
    const job = attempts({ reader: () => [0, '', false], process: (item) => item });
    await job();
    expect(job.written).toEqual([0, '', false]);
  });

  test('are processed several items at a time, in order', async () => {
    let [running, most] = [0, 0];
    const job = attempts({
      reader: () => upTo(20),
      concurrency: 4,
      async process(n) {
        most = Math.max(most, ++running);
        for (let turn = n % 5; turn < 5; turn++) await setImmediate();
        running--;
        return n;
      },
    });
    await job();
    expect(job.written).toEqual(upTo(20));
    expect(most).toBe(4);
  });

  test('undefined from process fails the job, whatever skip and retry allow', async () => {
    const options = { reader: () => [1], process: () => undefined, skip: { limit: 9 }, retry: { times: 2 } };
    await expect(run(options)).rejects.toThrow('"process" returned undefined for record 1');
  });
});

test('hooks are called in order, and onSkip only once its chunk is committed', async () => {
  const calls = [];
  await run({
    reader: () => (calls.push('reader'), [1, 2, 3]),
    process: (n) => (n === 2 ? JSON.parse('') : n),
    writer: () => (items) => calls.push(`write ${items}`),
    chunkSize: 2,
    skip: { limit: 1 },
    beforeJob: () => calls.push('beforeJob'),
    beforeChunk: ({ number }) => calls.push(`before ${number}`),
    onSkip: ({ phase, item }) => calls.push(`skip ${phase} ${item}`),
    afterChunk: ({ number, counters }) => calls.push(`after ${number}: ${counters.read}`),
    afterJob: ({ status }) => calls.push(status),
  });
  expect(calls.join(', ')).toBe(
    'beforeJob, reader, before 1, write 1, skip process 2, after 1: 2, before 2, write 3, after 2: 3, succeeded',
  );
});

test('an error in afterJob does not hide the one that failed the job', async () => {
  let ending;
  const afterJob = (given) => JSON.parse(((ending = given), ''));
  await expect(run({ reader: () => [1], ...crashAfter(1), afterJob })).rejects.toThrow('crash');
  expect(ending).toMatchObject({ status: 'failed', counters: { written: 1 }, error: { message: 'crash' } });
});

describe('a stop', () => {
  test("ends at the chunk's edge, and the next attempt does the rest", async () => {
    const stop = new AbortController();
    const job = attempts({ reader: () => upTo(9), chunkSize: 3 });
    const process = (n) => (n === 5 && stop.abort(), n);
    await expect(job({ process }, { signal: stop.signal })).rejects.toThrow(
      'Stopped with 6 records committed',
    );
    expect(job.written).toEqual(upTo(6));
    await job();
    expect(job.written).toEqual(upTo(9));
  });

  test('does not wait for a silent reader, and writes what it had given', async () => {
    const stop = new AbortController();
    const job = attempts({
      async *reader() {
        yield 1;
        stop.abort();
        await never;
      },
    });
    await expect(job({}, { signal: stop.signal })).rejects.toThrow('Stopped with 1 records');
    expect(job.written).toEqual([1]);
  });

  test('cuts a back-off short', async () => {
    const stop = new AbortController();
    const options = {
      reader: () => [1],
      process: () => JSON.parse(''),
      retry: { times: 1, delay: '40 days' },
    };
    await expect(run(options, { signal: stop.signal, log: () => stop.abort() })).rejects.toThrow(
      'Stopped with 0',
    );
  });

  test('skips no item whose processing it cut short', async () => {
    const stop = new AbortController();
    const job = attempts({ reader: () => [1, 2], skip: { limit: 9 } });
    const process = (_, { signal }) => (stop.abort(), signal.throwIfAborted());
    await expect(job({ process }, { signal: stop.signal })).rejects.toThrow('Stopped');
    expect((await job()).result).toMatchObject({ written: 2, processSkipped: 0 });
  });
});

describe('a later attempt', () => {
  test('reads the items of a chunk that rolled back again, and the counters are totals', async () => {
    const job = attempts({ reader: () => upTo(6), chunkSize: 2 });
    const writer = () => (items) => (items.includes(3) ? JSON.parse('') : job.written.push(...items));
    await expect(job({ writer })).rejects.toThrow(SyntaxError);
    const { result, log } = await job();
    expect(job.written).toEqual(upTo(6));
    expect(result).toMatchObject({ read: 6, written: 6, commits: 3, rollbacks: 1 });
    expect(log).toContain('Continuing after record 2');
  });

  test('writes nothing if only afterJob had failed', async () => {
    const out = join(scratch(), 'out.jsonl');
    const job = attempts({ reader: () => [1, 2], writer: () => jsonlWriter(out) });
    await expect(job({ afterJob: () => JSON.parse('') })).rejects.toThrow(SyntaxError);
    expect((await job()).result).toMatchObject({ written: 2, commits: 1 });
    expect(readFileSync(out, 'utf8')).toBe('1\n2\n');
  });

  test('refuses an iterable that has become shorter', async () => {
    const job = attempts({ chunkSize: 3 });
    await expect(job({ reader: () => upTo(5), ...crashAfter(1) })).rejects.toThrow('crash');
    await expect(job({ reader: () => upTo(2) })).rejects.toThrow('gave 3 items before, and now only 2');
  });

  test('of a job that had succeeded starts from the top, with a warning', async () => {
    const job = attempts({ reader: () => [1] });
    expect((await job()).log).toBe('');
    expect((await job({}, { pass: 2 })).log).toMatch(/Warning: .* starts from the top/);
    expect(job.written).toEqual([1, 1]);
  });
});

test('a job run by hand warns, keeps no checkpoint and leaves no partial file', async () => {
  const folder = scratch();
  const job = attempts({
    reader: () => upTo(4),
    writer: () => jsonlWriter(join(folder, 'out')),
    chunkSize: 2,
  });
  const lines = [];
  await expect(job(crashAfter(1), { run: { id: 0 }, log: (line) => lines.push(line) })).rejects.toThrow(
    'crash',
  );
  expect(lines).toEqual([expect.stringContaining('starts from the top')]);
  expect(readdirSync(folder)).toEqual([]);
  expect(existsSync(join(job.workDir, 'checkpoint.json'))).toBe(false);
});

test('two chunk jobs in one job need names, or the second would take the first for itself', async () => {
  const written = [];
  const step = (name, item) =>
    chunkJob({ name, reader: () => [item], writer: () => (items) => written.push(...items) });
  const both = (first, second) => async (context) => [await first(context), await second(context)];
  await callJob(both(step('a', 1), step('b', 2)));
  expect(written).toEqual([1, 2]);
  await expect(callJob(both(step(undefined, 1), step(undefined, 2)))).rejects.toThrow('give each a "name"');
});

test.each([
  [{ chunksize: 5 }, 'chunkJob has no option "chunksize"'],
  [{ chunkSize: 0 }, '"chunkSize" must be a whole number from 1 up, not 0'],
  [{ chunkTime: 500 }, '"chunkTime" must be a duration with a unit'],
  [{ retry: { times: 1, delay: 100 } }, '"retry.delay" must be a duration with a unit'],
  [{ skip: {} }, '"skip.limit" must be a whole number'],
  [{ reader: [1] }, '"reader" must be a function that makes one'],
  [{ reader: () => 'in.csv' }, "A reader must be one of mgp, an iterable or an async iterable, not 'in.csv'"],
  [{ writer: () => {} }, 'A writer must be one of mgp or a function of a chunk'],
])('%j is refused', async (options, message) => {
  await expect(async () => run({ reader: () => [1], ...options })).rejects.toThrow(message);
});
