import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { Secrets } from '../../../src/launch/secrets.ts';
import { MaskedFile } from '../../../src/monitor/logs/masked-file.ts';
import { search } from '../../../src/monitor/logs/search.ts';
import { windowOf } from '../../../src/monitor/logs/window.ts';

const folder = mkdtempSync(join(tmpdir(), 'mgp-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

const KEY = 'k€y\nof two lines';
const SECRETS = new Secrets([
  ['PASSWORD', 'hunter2'],
  ['KEY', KEY],
]);

async function reading(content, work, isLive = false) {
  writeFileSync(join(folder, 'log'), content);
  const file = await MaskedFile.open(join(folder, 'log'), SECRETS, isLive);
  return work(file).finally(() => file.close());
}

const logs = fc
  .array(fc.constantFrom('hunter2', 'hunt', KEY, encodeURIComponent(KEY), 'é', '😀', '\n', 'plain '), {
    maxLength: 20,
  })
  .map((parts) => parts.join(''));

test('wherever a log is cut, its pieces add up to the masked whole', () =>
  fc.assert(
    fc.asyncProperty(logs, fc.array(fc.nat(150), { maxLength: 8 }), (log, cuts) =>
      reading(log, async (file) => {
        const edges = [0, ...cuts.sort((a, b) => a - b), Infinity];
        const pieces = await Promise.all(edges.slice(1).map((to, index) => file.piece(edges[index], to)));
        expect(pieces.map(({ text }) => text).join('')).toBe(SECRETS.mask(log));
      }),
    ),
    { seed: 7, numRuns: 200 },
  ));

test('however much of a live log has been written, what is shown is the start of the masked whole', async () => {
  const log = `é hunter2 ${KEY} 😀.`;
  for (let size = 0; size <= Buffer.byteLength(log); size++) {
    const { text } = await reading(
      Buffer.from(log).subarray(0, size),
      (file) => file.piece(0, Infinity),
      true,
    );
    expect(text).toBe(SECRETS.mask(log).slice(0, text.length));
    if (size === Buffer.byteLength(log)) expect(text).toBe(SECRETS.mask(log));
  }
});

test('colour codes go, and do not shelter a secret', async () => {
  const { text } = await reading('\x1b[31mhun\x1b[0mter2', (file) => file.piece(0, Infinity));
  expect(text).toBe('[secret:PASSWORD]');
});

test('a window ends between lines, from either side', () =>
  reading('0123456789\n'.repeat(1000), async (file) => {
    expect(await windowOf(file, { bytes: 1024 })).toMatchObject({ from: 9977, to: 11_000 });
    expect(await windowOf(file, { before: 9977, bytes: 1024 })).toMatchObject({ from: 8954, to: 9977 });
    expect(await windowOf(file, { from: 11, bytes: 1024 })).toMatchObject({ from: 11, to: 1034 });
    expect(await windowOf(file, { from: 20_000, bytes: 1024 })).toEqual({
      text: '',
      from: 11_000,
      to: 11_000,
    });
  }));

test('a search takes its phrase as text in any case, finds it across reads, and cannot probe a secret', () =>
  reading(`${'.'.repeat(2 ** 20 - 4)}\nÉtat (a+) ok\nis hunter2\nétat (A+) état (a+)\n`, async (file) => {
    const first = await search(file, 'état (a+)', 0, 1);
    expect(first.matches).toEqual([{ offset: 2 ** 20 - 3, text: 'État (a+) ok' }]);
    expect(await search(file, 'état (a+)', first.next, 9)).toMatchObject({
      matches: [{ text: 'état (A+) état (a+)' }],
      next: null,
    });
    expect((await search(file, 'is ', 0, 9)).matches).toMatchObject([{ text: 'is [secret:PASSWORD]' }]);
    expect((await search(file, 'hunt', 0, 9)).matches).toEqual([]);
  }));
