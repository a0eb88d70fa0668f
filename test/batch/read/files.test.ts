import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { csvReader, filesReader, fixedWidthReader, jsonlReader } from '../../../src/batch/index.ts';
import { attempts, collect, crashAfter, fileWith, scratch } from '../support.ts';

describe('JSON Lines', () => {
  test('a line that does not parse is kept with its number', async () => {
    const file = fileWith('\uFEFF{"a":1}\r\n\r\n{"a":\r\n[2]');
    const job = attempts({ reader: () => jsonlReader(file), skip: { limit: 1 } });
    expect((await job()).skipped).toMatchObject([{ line: 3, raw: '{"a":' }]);
    expect(job.written).toEqual([{ a: 1 }, [2]]);
  });

  test('no number is rounded', async () => {
    const line =
      '[9007199254740993, 12345678901234567.89, 0.10000000000000001, 1e999, "\\"9007199254740993"]';
    expect(await collect(jsonlReader(fileWith(line)))).toEqual([
      [9007199254740993n, '12345678901234567.89', 0.1, '1e999', '"9007199254740993'],
    ]);
  });
});

describe('fixed width', () => {
  const columns = { id: [1, 3], name: [4, 8], sum: [9, 11] };
  const read = (content, options) => collect(fixedWidthReader(fileWith(content), { columns, ...options }));

  test('columns are counted in characters', async () => {
    expect(await read('HEAD\n001Zoë😀  12\n', { skipLines: 1 })).toEqual([
      { id: '001', name: 'Zoë😀', sum: '12' },
    ]);
  });

  test('a short line does not parse, unless that is allowed', async () => {
    await expect(read('001Al')).rejects.toThrow(/line 1 .* has 5 characters, and the columns need 11/);
    expect(await read('001 Al', { allowShort: true, trim: false })).toEqual([
      { id: '001', name: ' Al', sum: '' },
    ]);
  });
});

describe('several files', () => {
  function inbox() {
    const folder = scratch();
    const files = {
      '1.csv': 'id\n1\n2\n',
      '2.csv': 'id\n',
      '3.csv': 'x;id\n;3\n;4\n',
      '10.csv': 'id\n5\n',
      '.0.csv': 'id\n0',
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    const reader = () => filesReader(join(folder, '*.csv'), csvReader);
    return { folder, job: attempts({ reader, process: ({ id }) => id, chunkSize: 3 }) };
  }

  test('are read in turn, each with its own header, and continue in the middle of one', async () => {
    const { job } = inbox();
    await expect(job(crashAfter(1))).rejects.toThrow('crash');
    await job();
    expect(job.written.join()).toBe('1,2,3,4,5');
  });

  test.each([
    ['changed', (folder) => writeFileSync(join(folder, '1.csv'), 'id\n1\n9\n')],
    ['removed', (folder) => rmSync(join(folder, '1.csv'))],
    ['added', (folder) => writeFileSync(join(folder, '2b.csv'), 'id\n9\n')],
  ])('a file %s before the checkpoint is refused', async (_, change) => {
    const { folder, job } = inbox();
    await expect(job(crashAfter(1))).rejects.toThrow('crash');
    change(folder);
    await expect(job()).rejects.toThrow('one has been changed, added or removed');
  });

  test('a skip names its file', async () => {
    const { folder, job } = inbox();
    writeFileSync(join(folder, '2.csv'), 'id\n"');
    expect((await job({ skip: { limit: 1 } })).skipped).toMatchObject([
      { file: join(folder, '2.csv'), line: 2 },
    ]);
  });
});
