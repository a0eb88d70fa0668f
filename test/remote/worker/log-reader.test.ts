import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { Secrets } from '../../../src/launch/secrets.ts';
import { LogReader } from '../../../src/remote/worker/log-reader.ts';

const folder = mkdtempSync(join(tmpdir(), 'mgp-log-'));
const path = join(folder, 'job.log');
afterAll(() => rmSync(folder, { recursive: true }));

function readAsItGrows(pieces: Buffer[], secrets: Secrets) {
  writeFileSync(path, '');
  const reader = new LogReader(path, secrets);
  let read = 0;
  const next = (isWhole: boolean) => {
    const stretch = reader.read(read, isWhole);
    read = stretch.to;
    return stretch.bytes;
  };
  return [...pieces.map((piece) => (appendFileSync(path, piece), next(false))), next(true)];
}

test('however a log is cut, it is masked as the whole would be', () => {
  const textOf = (minLength: number, maxLength: number) =>
    fc.string({ unit: fc.constantFrom('x', 'y', 'é', '\n', '"'), minLength, maxLength });
  const values = fc.array(textOf(1, 4), { minLength: 1, maxLength: 3 });
  const property = fc.property(
    values,
    textOf(0, 40),
    fc.integer({ min: 1, max: 7 }),
    (values, text, size) => {
      const secrets = new Secrets(values.map((value, index) => [`S${index}`, value]));
      const bytes = Buffer.from(text);
      const pieces = Array.from({ length: bytes.length }, (_, at) =>
        bytes.subarray(at * size, (at + 1) * size),
      );
      expect(Buffer.concat(readAsItGrows(pieces, secrets)).toString()).toBe(secrets.mask(text));
    },
  );
  fc.assert(property, { seed: 8, numRuns: 300 });
});

test('only what may open a secret is held back, and bytes that are no text pass as they are', () => {
  const pieces = ['\xff\x00 ready\n', 'token: hun', 'ter2, hun'].map((text) => Buffer.from(text, 'latin1'));
  const stretches = readAsItGrows(pieces, new Secrets([['TOKEN', 'hunter2']]));
  expect(stretches.map((bytes) => bytes.toString('latin1'))).toEqual([
    '\xff\x00 ready\n',
    'token: ',
    '[secret:TOKEN], ',
    'hun',
  ]);
});

test('a file that begins anew is read from its top, whether it is now shorter or longer', () => {
  const reader = new LogReader(path, new Secrets([['TOKEN', 'hunter2']]));
  let read = 0;
  const stretches = ['one\n', 'a hunter2\n', 'b\n'].flatMap((text) => {
    writeFileSync(path, text);
    const { to, bytes } = reader.read(read, false);
    read = to;
    return [String(bytes), String(reader.read(read, false).bytes)];
  });
  expect(stretches).toEqual(['one\n', '', 'a [secret:TOKEN]\n', '', 'b\n', '']);
});
