import {
  appendFileSync,
  chmodSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { csvReader, csvWriter, jsonlWriter, routeWriter } from '../../../src/batch/index.ts';
import { attempts, collect, crashAfter, run, scratch, upTo } from '../support.ts';

async function csvOf(items, options) {
  const out = join(scratch(), 'new/out.csv');
  await run({ reader: () => items, writer: () => csvWriter(out, options) });
  return readFileSync(out, 'utf8');
}

describe('csvWriter', () => {
  test.each([
    ['=1+1', "'=1+1"],
    ['@SUM(A1)', "'@SUM(A1)"],
    ['-2+3', "'-2+3"],
    [' =A1', "' =A1"],
    ['\tx', "'\tx"],
    ['-5', '-5'],
    [-5, '-5'],
    ['+1.5e3', '+1.5e3'],
    ['-1,5', '"-1,5"'],
    ['say "hi"\n', '"say ""hi""\n"'],
    [9007199254740993n, '9007199254740993'],
    [new Date(0), '1970-01-01T00:00:00.000Z'],
    [[1, 2], '"[1,2]"'],
    [null, '""'],
  ])('writes %o as %s', async (value, cell) => {
    expect(await csvOf([{ a: value }])).toBe(`a\n${cell}\n`);
  });

  test('guards the header too, and can be told not to guard', async () => {
    expect(await csvOf([{ '=a': '=b' }])).toBe("'=a\n'=b\n");
    expect(await csvOf([{ '=a': '=b' }], { guardFormulas: false })).toBe('=a\n=b\n');
  });

  test('takes columns and a dialect, and writes a header for no items', async () => {
    const options = { columns: ['b', 'a'], delimiter: ';', lineEnd: '\r\n', bom: true };
    expect(await csvOf([{ a: 1, b: 'x;y', c: 3 }], options)).toBe('\uFEFFb;a\r\n"x;y";1\r\n');
    expect(await csvOf([], options)).toBe('\uFEFFb;a\r\n');
  });

  test('does not drop a key that the first item lacked', async () => {
    await expect(csvOf([{ a: 1 }, { a: 2, b: 3 }])).rejects.toThrow('An item has "b"');
  });

  test('writes a row of empty cells so that it is read back', async () => {
    const out = join(scratch(), 'out.csv');
    const rows = [
      { a: '', b: '' },
      { a: '1', b: '' },
    ];
    await run({ reader: () => rows, writer: () => csvWriter(out) });
    expect(await collect(csvReader(out))).toEqual(rows);
  });
});

test('jsonlWriter writes a bigint whole, and no NaN as null', async () => {
  const out = join(scratch(), 'out.jsonl');
  const reader = () => [{ n: 2n ** 63n }, { n: NaN }];
  const { skipped } = await run({ reader, writer: () => jsonlWriter(out), skip: { limit: 1 } });
  expect(readFileSync(out, 'utf8')).toBe('{"n":9223372036854775808}\n');
  expect(skipped).toMatchObject([{ phase: 'write', error: '"n" is NaN', item: '{ n: NaN }' }]);
});

describe('an output file', () => {
  async function interrupted() {
    const folder = scratch();
    const out = join(folder, 'out.csv');
    writeFileSync(out, 'yesterday');
    chmodSync(out, 0o600);
    // The later items have their keys in another order, which must not move the columns.
    const items = upTo(4).map((n) => (n < 3 ? { a: n, b: 0 } : { b: 0, a: n }));
    const job = attempts({ reader: () => items, writer: () => csvWriter(out), chunkSize: 2 });
    await expect(job(crashAfter(1))).rejects.toThrow('crash');
    return {
      folder,
      out,
      job,
      partial: join(
        folder,
        readdirSync(folder).find((name) => name.endsWith('.part')),
      ),
    };
  }

  test('takes its name only when it is whole, without what a killed attempt left half written', async () => {
    const { folder, out, job, partial } = await interrupted();
    expect(readFileSync(out, 'utf8')).toBe('yesterday');
    appendFileSync(partial, '3,0\n4,0\n5,0\n6');
    await job();
    expect(readFileSync(out, 'utf8')).toBe('a,b\n1,0\n2,0\n3,0\n4,0\n');
    expect(readdirSync(folder)).toEqual(['out.csv']);
    expect(statSync(out).mode & 0o777).toBe(0o600);
  });

  test('is not finished if its first part is gone', async () => {
    const { job, partial } = await interrupted();
    rmSync(partial);
    await expect(job()).rejects.toThrow('is gone or cut short');
  });

  test('is not finished under another name', async () => {
    const { job, folder } = await interrupted();
    await expect(job({ writer: () => csvWriter(join(folder, 'b.csv')) })).rejects.toThrow('did not write to');
  });

  test('is written through a symbolic link', async () => {
    const folder = scratch();
    writeFileSync(join(folder, 'real'), '');
    symlinkSync('real', join(folder, 'link'));
    await run({ reader: () => [1], writer: () => jsonlWriter(join(folder, 'link')) });
    expect(readFileSync(join(folder, 'real'), 'utf8')).toBe('1\n');
  });

  test('is not a folder', async () => {
    await expect(run({ reader: () => [1], writer: () => jsonlWriter(scratch()) })).rejects.toThrow(
      'not a plain file',
    );
  });
});

test('routeWriter sends each item to the writer of its kind, and an unknown kind is a bad item', async () => {
  const out = join(scratch(), 'out.jsonl');
  const file = jsonlWriter(out);
  const taken = [];
  const { skipped } = await run({
    reader: () => ['b1', 'c1', 'a1', 'constructor', 'b2'],
    writer: () =>
      routeWriter((item) => item.replace(/\d/, ''), { a: file, b: file, c: (items) => taken.push(...items) }),
    skip: { limit: 1 },
  });
  expect(readFileSync(out, 'utf8')).toBe('"b1"\n"a1"\n"b2"\n');
  expect(taken).toEqual(['c1']);
  expect(skipped).toMatchObject([{ error: 'its kind is "constructor", and there are routes for a, b, c' }]);
});
