import { appendFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { chunkJob, csvReader } from '../../../src/batch/index.ts';
import { callJob } from '../../../src/testing/call-job.ts';
import { attempts, collect, crashAfter, fileWith, upTo } from '../support.ts';

const read = (content, options) => collect(csvReader(fileWith(content), options));

const CLEAN = 'id,name,price\n1,Café €,1.5\n2,Zoë,20\n';
const ROWS = [
  { id: '1', name: 'Café €', price: '1.5' },
  { id: '2', name: 'Zoë', price: '20' },
];

test.each(
  Object.entries({
    'a byte-order mark': `\uFEFF${CLEAN}`,
    'UTF-16': iconv.encode(`\uFEFF${CLEAN}`, 'utf-16le'),
    'big-endian UTF-16 without a mark': iconv.encode(CLEAN, 'utf-16be'),
    'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
    semicolons: CLEAN.replaceAll(',', ';'),
    tabs: CLEAN.replaceAll(',', '\t'),
    bars: CLEAN.replaceAll(',', '|'),
    'a sep= line': `sep=^\r\n${CLEAN.replaceAll(',', '^')}`,
    'a title': `Prices\n${CLEAN}`,
    'a title padded with separators': `Prices,,\n,,\n${CLEAN}`,
    'a title with a comma': `Prices, March\n${CLEAN}`,
    'a title with another separator': `Prices, March\nDraft\n\n${CLEAN.replaceAll(',', ';')}`,
    'a title with a stray quote': `"Best" prices\n${CLEAN}`,
    'empty rows and rows of separators': `\n\n${CLEAN.replaceAll('\n', '\n,,\n \n"","",""\n')}`,
    'mixed line ends': 'id,name,price\r\n1,Café €,1.5\r2,Zoë,20\n',
    'no last line end': CLEAN.trimEnd(),
    'a Ctrl-Z': `${CLEAN}\x1a`,
    'spaces around names': CLEAN.replace('id,name,price', ' id , "name",price\u00A0'),
    'a separator at the end of each line': CLEAN.replaceAll('\n', ',\n'),
    'an empty first column': CLEAN.replace(/^(?=.)/gm, ','),
    'quotes everywhere': CLEAN.replace(/[^,\n]+/g, '"$&"'),
  }),
)('a file with %s gives the rows of a clean one', async (_, content) => {
  expect(await read(content)).toEqual(ROWS);
});

test.each([
  ['', []],
  ['a,b\n', []],
  ['# made today\nmail\n\na@b\n', [{ mail: 'a@b' }]],
  ['Report\n\na,b\n', []],
  ['a\n1\n\n""\n2\n', [{ a: '1' }, { a: '' }, { a: '2' }]],
  [
    'a;b\nx;1,5\ny;2,5\n',
    [
      { a: 'x', b: '1,5' },
      { a: 'y', b: '2,5' },
    ],
  ],
  [
    'id,tags\n1,a|b\n2,c|d\n',
    [
      { id: '1', tags: 'a|b' },
      { id: '2', tags: 'c|d' },
    ],
  ],
  ['a,b\n 1 ,5" disk\n', [{ a: ' 1 ', b: '5" disk' }]],
  ['a,b\n"x ""y""\r\nz" ,\n', [{ a: 'x "y"\r\nz', b: '' }]],
  ['land,2020\nNO,5\n', [{ land: 'NO', 2020: '5' }]],
  ['__proto__,b\n1,2\n', [JSON.parse('{"__proto__":"1","b":"2"}')]],
])('%j', async (content, rows) => {
  expect(await read(content)).toEqual(rows);
});

test.each([
  [
    'a,b;c\n1,2;3\n',
    /separator of .* could be "," or ";". Set "delimiter"/,
    { delimiter: ';' },
    { 'a,b': '1,2', c: '3' },
  ],
  [
    'id,id\n1,2\n',
    /Columns 1 and 2 .* both named "id".*"columns"/,
    { headerLine: 1, columns: ['a', 'b'] },
    { a: '1', b: '2' },
  ],
  [
    'Made,today\na,b,c\nx,y,z\n',
    /could be line 1 or line 2. Set "headerLine"/,
    { headerLine: 2 },
    { a: 'x', b: 'y', c: 'z' },
  ],
  ['Sales\nland,2020\nNO,5\n', /Set "headerLine"/, { required: ['land'] }, { land: 'NO', 2020: '5' }],
  ['My list\n\nmail\na@b\n', /could be line 1 or line 3/, { headerLine: 3 }, { mail: 'a@b' }],
  ['sum\n1,5\n', /Set "headerLine"/, { delimiter: ';' }, { sum: '1,5' }],
  [
    ',a\n0,x\n',
    /column 1 has a value but no name/,
    { headerLine: 1, columns: ['n', 'a'] },
    { n: '0', a: 'x' },
  ],
  [
    iconv.encode('a,b\nПривет,1\n', 'cp1251'),
    /Name its "encoding"/,
    { encoding: 'cp1251' },
    { a: 'Привет', b: '1' },
  ],
])(
  '%j is ambiguous, and the message names the option that settles it',
  async (content, message, options, row) => {
    await expect(read(content)).rejects.toThrow(message);
    expect(await read(content, options)).toEqual([row]);
  },
);

test.each([
  ['a,b\nx,y\n\np,q,r\n', 'Cannot read line 4'],
  ['a,b\n1,2\n\nx,y,z\n1,2,3\n4,5,6\n', 'could be line 1 or line 4'],
  ['Title\na,b\n1\n2\n3,4\n', 'could be line 1 or line 2'],
])('rows are not taken for a title: %j', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('trim drops the spaces around values, outside their quotes', async () => {
  expect(await read('a, b\n 1 , " x, y" \n', { trim: true })).toEqual([{ a: '1', b: ' x, y' }]);
});

test('columns name the fields of a file without a header', async () => {
  expect(await read('1;2\n3;4\n', { columns: ['a', 'b'] })).toEqual([
    { a: '1', b: '2' },
    { a: '3', b: '4' },
  ]);
});

test.each([
  [gzipSync(CLEAN), {}, 'is compressed with gzip, not text'],
  [CLEAN, { required: ['cost'] }, 'has no column "cost". It has id, name, price.'],
  [CLEAN, { headerLine: 9 }, 'There is no header on line 9'],
  [CLEAN, { encoding: 'klingon' }, 'The encoding "klingon" is not known'],
  ['a,b\n1,2,3\n4,5,6\n', {}, 'line 2 of'],
  [
    `a,b\n1,${'x'.repeat(200)}\n`,
    { maxRecordSize: 100 },
    /record at line 2 .* longer than 100 .*"maxRecordSize"/,
  ],
])('bad input %# is refused', async (content, options, message) => {
  await expect(read(content, options)).rejects.toThrow(message);
});

test('a file that never ends a line is refused before it is all read', async () => {
  await expect(collect(csvReader('/dev/zero'))).rejects.toThrow('longer than 8000000 characters');
});

test('a missing file is named', async () => {
  await expect(collect(csvReader('nowhere.csv'))).rejects.toThrow(
    'Cannot read nowhere.csv: there is no such file',
  );
});

test('a broken quote or byte costs its own line alone', async () => {
  const file = fileWith(
    Buffer.concat([Buffer.from('a,b\n1,"open\n2,"é"\n3,'), Buffer.of(0xff), Buffer.from('\n4,"x\n5,é\n')]),
  );
  const job = attempts({ reader: () => csvReader(file), skip: { limit: 3 } });
  const { skipped } = await job();
  expect(job.written).toEqual([
    { a: '2', b: 'é' },
    { a: '5', b: 'é' },
  ]);
  expect(skipped.map(({ line, raw }) => `${line}: ${raw}`)).toEqual(['2: 1,"open', '4: 3,\uFFFD', '5: 4,"x']);
});

test('Windows-1252 is noticed however late its first accent comes', async () => {
  const rows = await read(iconv.encode(`a,b\n${'1,plain\n'.repeat(40_000)}2,né €\n`, 'windows-1252'));
  expect(rows.at(-1)).toEqual({ a: '2', b: 'né €' });
});

test.each(['utf-8', 'utf-16be'])(
  'a quoted field with a newline is one field wherever a read of %s ends',
  async (encoding) => {
    // Its length is odd in bytes and in characters, so the edges of reads fall at every place in it.
    const record = '"a\r\n""😀",é123\r\n';
    const rows = await read(iconv.encode(`\uFEFFx,y\r\n${record.repeat(70_000)}`, encoding));
    expect(rows).toHaveLength(70_000);
    expect(rows.filter(({ x, y }) => x !== 'a\r\n"😀' || y !== 'é123')).toEqual([]);
  },
);

test('any table that is quoted by the rules is read back, with the right line numbers', async () => {
  const cell = fc.string({ unit: fc.constantFrom('a', ' ', ',', ';', '"', '\n', '\r', 'é'), maxLength: 6 });
  const rows = fc.array(fc.tuple(cell, cell, fc.constantFrom('\n', '\r\n', '\r')), { maxLength: 8 });
  const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const property = fc.asyncProperty(rows, async (table) => {
    const text = `a,b,c\n${table.map(([a, c, end]) => `${quoted(a)},k,${quoted(c)}${end}`).join('')}`;
    const file = fileWith(`${text}bad`);
    const job = attempts({ reader: () => csvReader(file), skip: { limit: 1 } });
    const { skipped } = await job();
    expect(job.written).toEqual(table.map(([a, c]) => ({ a, b: 'k', c })));
    expect(skipped[0].line).toBe(text.split(/\r\n|\r|\n/).length);
  });
  await fc.assert(property, { seed: 6, numRuns: 60 });
});

describe('since the checkpoint', () => {
  const lines = (count) =>
    `id,x\n${upTo(count)
      .map((id) => `${id},😀é`)
      .join('\n')}`;
  async function interrupted(content, chunkSize) {
    const file = fileWith(content);
    const job = attempts({ reader: () => csvReader(file), process: ({ id }) => Number(id), chunkSize });
    await expect(job(crashAfter(1))).rejects.toThrow('crash');
    return { file, job };
  }

  test('a later line may be corrected, even by an editor that changes the encoding', async () => {
    const { file, job } = await interrupted(lines(30_000).replace('\n29000,', '\n29000'), 20_000);
    await expect(job()).rejects.toThrow('Cannot read line 29001');
    writeFileSync(file, iconv.encode(`\uFEFF${lines(30_000)}`, 'utf-16le'));
    await job();
    expect(job.written).toEqual(upTo(30_000));
  });

  test.each([
    ['changed, at the same length', lines(5).replace('2,', '7,')],
    ['removed', lines(5).replace('2,😀é\n', '')],
    ['cut off', lines(1)],
    ['emptied', ''],
  ])('an earlier line that was %s is refused', async (_, content) => {
    const { file, job } = await interrupted(lines(5), 3);
    writeFileSync(file, content);
    await expect(job()).rejects.toThrow(/has changed before line 5/);
    expect(job.written).toEqual([1, 2, 3]);
  });

  test('a last line that has grown is refused, not read as a new one', async () => {
    const { file, job } = await interrupted(lines(2), 2);
    appendFileSync(file, '9,z\n');
    await expect(job()).rejects.toThrow('has changed');
  });
});

test('progress has a total before the end', async () => {
  const file = fileWith(`id\n${'1234\n'.repeat(1000)}`);
  const seen = [];
  const job = chunkJob({ reader: () => csvReader(file), writer: () => () => {}, chunkSize: 500 });
  await callJob((context) => job({ ...context, progress: (...values) => seen.push(values) }));
  expect(seen[0]).toEqual([500, 999]);
});
