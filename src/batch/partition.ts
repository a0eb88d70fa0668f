// Lists for a plan's `each`. A job returns one, so that a resume sees the same split.
import { statSync } from 'node:fs';
import { wholeNumber, wrongArgument } from './arguments.ts';
import { fileRefusal } from './errors.ts';
import { type FileSet, listFiles } from './read/file-set.ts';

type Integer = number | bigint | string;

/** Both ends belong to it. An end that a number cannot hold is a string of digits. */
export interface Range {
  readonly from: number | string;
  readonly to: number | string;
}

/** At most `parts` ranges of nearly one size. `null`, the minimum of an empty table, gives none. */
export function splitRange(first: Integer | null, last: Integer | null, parts: number): Range[] {
  const most = BigInt(wholeNumber("splitRange's number of parts", parts, 1));
  if (first === null || last === null) return [];
  const start = exactly(first);
  const size = exactly(last) - start + 1n;
  const count = size < most ? size : most;
  const edge = (index: number): bigint => start + (size * BigInt(index)) / count;
  return Array.from({ length: Number(count) }, (_, index) => ({
    from: forJson(edge(index)),
    to: forJson(edge(index + 1) - 1n),
  }));
}

function exactly(value: Integer): bigint {
  if (typeof value === 'number' ? Number.isSafeInteger(value) : /^-?\d+$/.test(String(value))) {
    return BigInt(value);
  }
  throw wrongArgument('An end of the range', 'a whole number (beyond 2^53, a bigint or a string)', value);
}

function forJson(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** At most `parts` lists with nearly the same number of bytes, each in the order given. */
export function splitFiles(files: FileSet, parts: number): string[][] {
  const sized = listFiles('splitFiles', files).map((path, order) => ({ path, order, size: sizeOf(path) }));
  const length = Math.min(wholeNumber("splitFiles's number of parts", parts, 1), sized.length);
  const groups = Array.from({ length }, () => ({ size: 0, members: [] as typeof sized }));
  for (const file of sized.toSorted((a, b) => b.size - a.size)) {
    const lightest = groups.reduce((best, group) => (group.size < best.size ? group : best));
    lightest.members.push(file);
    // An empty file weighs something, or one list would take them all and leave another empty.
    lightest.size += file.size + 1;
  }
  return groups.map(({ members }) => members.sort((a, b) => a.order - b.order).map(({ path }) => path));
}

function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch (error) {
    throw fileRefusal('read', path, error);
  }
}
