import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitFiles, splitRange, sumCounters } from '../../src/batch/index.ts';
import { scratch } from './support.ts';

test('the parts of a range cover it once, evenly, and survive JSON', () => {
  const size = fc.oneof(fc.bigInt(1n, 20n), fc.bigInt(1n, 2n ** 64n));
  const property = fc.property(
    fc.bigInt(-(2n ** 63n), 2n ** 63n),
    size,
    fc.integer({ min: 1, max: 9 }),
    (first, count, parts) => {
      const ranges = JSON.parse(JSON.stringify(splitRange(first, String(first + count - 1n), parts)));
      expect(ranges).toHaveLength(Math.min(parts, Number(count)));
      let next = first;
      for (const { from, to } of ranges) {
        expect(BigInt(from)).toBe(next);
        expect([0n, 1n]).toContain(BigInt(to) - next + 1n - count / BigInt(ranges.length));
        next = BigInt(to) + 1n;
      }
      expect(next).toBe(first + count);
    },
  );
  fc.assert(property, { seed: 6 });
});

test('an empty range has no parts, and a rounded end is refused', () => {
  expect([splitRange(null, null, 4), splitRange(5, 1, 4)]).toEqual([[], []]);
  expect(() => splitRange(1, 2 ** 60, 4)).toThrow('a bigint or a string');
});

test('files are split by size', () => {
  const folder = scratch();
  for (const [name, size] of Object.entries({ a: 30, b: 100, c: 40, d: 20 }))
    writeFileSync(join(folder, name), 'x'.repeat(size));
  const names = (parts) =>
    splitFiles(join(folder, '*'), parts).map((files) => files.map((file) => basename(file)).join(''));
  expect(names(2)).toEqual(['b', 'acd']);
  expect(names(9)).toHaveLength(4);
});

test('counters add up', () => {
  expect(sumCounters([{ read: 2, commits: 1 }, { read: 3 }])).toMatchObject({
    read: 5,
    commits: 1,
    written: 0,
  });
});
