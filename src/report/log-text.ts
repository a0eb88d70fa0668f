// Reading logs, which may be of any size and hold anything.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import type { Secrets } from '../launch/secrets.ts';

const TAIL_BYTES = 16_384;

// A script that throws ends with eight lines of Node's own, which would push its error out of sight.
const NODE_NOISE = /^\s+at (.*\()?(node:internal\/|.*\/dist\/(gate|cli)\.cjs:)[^{]*$|^Node\.js v[\d.]+$/;

/** The last lines that say something, masked and fit to show. None if the log is gone. */
export function lastLines(path: string, count: number, secrets: Secrets): string[] {
  const { text, isWhole } = readTail(path, TAIL_BYTES + secrets.longest);
  // What comes first may be the second half of a secret.
  const masked = isWhole ? secrets.mask(text) : secrets.mask(text).slice(secrets.longest);
  const lines = masked.split('\n').map((line) => printable(line.trimEnd().split('\r').at(-1) ?? ''));
  return lines.filter((line) => line.trim() !== '' && !NODE_NOISE.test(line)).slice(-count);
}

/** Users' text as one line that cannot steer a terminal. */
export function printable(text: string): string {
  return /\p{Cc}/u.test(text) ? stripVTControlCharacters(text).replace(/\p{Cc}+/gu, ' ') : text;
}

const LONGEST_EXCERPT = 300;

/** As `printable`, and short enough for a message. Mask first: half a secret is no longer found. */
export function excerpt(text: string): string {
  const line = printable(text);
  return line.length > LONGEST_EXCERPT ? `${line.slice(0, LONGEST_EXCERPT - 1).toWellFormed()}…` : line;
}

function readTail(path: string, most: number): { text: string; isWhole: boolean } {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'r');
  } catch {
    return { text: '', isWhole: true };
  }
  try {
    const start = Math.max(0, fstatSync(descriptor).size - most);
    const buffer = Buffer.alloc(most);
    return {
      text: buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, most, start)),
      isWhole: start === 0,
    };
  } finally {
    closeSync(descriptor);
  }
}
