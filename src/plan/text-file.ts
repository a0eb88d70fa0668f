import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf, Failure, messageOf } from '../failure.ts';
import { MAX_PLAN_BYTES } from './limits.ts';

/** Bytes 0x80 to 0x9F, where Windows-1252 departs from Latin-1. Node 20's TextDecoder gets them wrong. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. */
export function decode(bytes: Buffer): string {
  return decodeWithMark(bytes).replace(/^\uFEFF+/, '');
}

function decodeWithMark(bytes: Buffer): string {
  const [first, second] = bytes;
  // Without a mark, UTF-16 shows by the zero half of its first character, which is ASCII in all our files.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return bytes.toString('utf16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) {
    return Buffer.from(bytes.subarray(0, bytes.length & ~1))
      .swap16()
      .toString('utf16le');
  }
  const text = bytes.toString('utf8');
  if (!text.includes('\uFFFD') || Buffer.from(text).equals(bytes)) return text;
  // Read as Windows-1252, every accent of a damaged UTF-8 file would turn into two wrong letters.
  if (/[^\p{ASCII}\uFFFD]/u.test(text)) {
    const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
    throw new RangeError(`line ${line} is not UTF-8, though other parts are; save the file as UTF-8`);
  }
  return bytes
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80));
}

/** Reads a file that a person wrote. `what` names it in messages, such as "the plan". */
export function readTextFile(path: string, what: string): string {
  try {
    return decode(readUpToLimit(path));
  } catch (error) {
    const cause = CAUSES[codeOf(error) ?? ''] ?? messageOf(error);
    throw new Failure('usage', `cannot read ${what} ${path}: ${cause}`, { cause: error });
  }
}

/** In pieces, because a pipe or a device does not tell its size. */
function readUpToLimit(path: string): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const pieces: Buffer[] = [];
    for (let total = 0; total <= MAX_PLAN_BYTES;) {
      const piece = Buffer.allocUnsafe(64 * 1024);
      const size = readSync(descriptor, piece);
      if (size === 0) return Buffer.concat(pieces);
      pieces.push(piece.subarray(0, size));
      total += size;
    }
    throw new RangeError(`it is larger than the limit of ${MAX_PLAN_BYTES / 2 ** 20} MiB`);
  } finally {
    closeSync(descriptor);
  }
}
