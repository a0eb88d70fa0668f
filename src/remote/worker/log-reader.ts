import { closeSync, openSync, readSync, statSync } from 'node:fs';
import type { Secrets } from '../../launch/secrets.ts';
import type { News } from '../ticket.ts';

const STRETCH_BYTES = 2 ** 20;
const TAIL_BYTES = 256;

export type Stretch = News['log'] & { readonly isLast: boolean };

export function emptyStretch(at: number): Stretch {
  return { from: at, to: at, bytes: Buffer.alloc(0), isLast: true };
}

/**
 * Reads a growing log in stretches, with secrets masked. The same bytes result however it is cut.
 * Places in it only ever go up, even if the file begins anew, as it does when a job writes `> /dev/stderr`.
 */
export class LogReader {
  readonly #path: string;
  readonly #secrets: Secrets;
  /** The place of the file's first byte. */
  #origin = 0;
  /** The last bytes read, and the place where they end. */
  #seen = { tail: Buffer.alloc(0), to: 0 };

  constructor(path: string, secrets: Secrets) {
    this.#path = path;
    this.#secrets = secrets;
  }

  /** Unless the log `isWhole`, what might be the first half of a secret is left for the next call. */
  read(from: number, isWhole: boolean): Stretch {
    const size = statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0;
    if (size === 0) return emptyStretch(from);
    if (from < this.#origin || this.#hasBegunAnew()) this.#origin = from;
    const left = size - (from - this.#origin);
    const raw = this.#bytesAt(from, Math.max(0, Math.min(left, STRETCH_BYTES)));
    const isLast = left <= STRETCH_BYTES;
    // A new one each time, since Redis may ask for an earlier stretch again.
    const masker = this.#secrets.masker();
    const pieces = [masker.push(raw), ...(isWhole && isLast ? [masker.end()] : [])];
    const used = raw.length - masker.held();
    if (used > 0 || from === this.#origin) {
      this.#seen = { tail: Buffer.from(raw.subarray(Math.max(0, used - TAIL_BYTES), used)), to: from + used };
    }
    return { from, to: from + used, bytes: Buffer.concat(pieces), isLast };
  }

  /** Its size alone would not tell, and to read on might be to begin in the middle of a secret. */
  #hasBegunAnew(): boolean {
    const { tail, to } = this.#seen;
    return !this.#bytesAt(to - tail.length, tail.length).equals(tail);
  }

  #bytesAt(place: number, most: number): Buffer {
    const bytes = Buffer.allocUnsafe(most);
    if (most === 0) return bytes;
    const descriptor = openSync(this.#path, 'r');
    try {
      return bytes.subarray(0, readSync(descriptor, bytes, { position: place - this.#origin }));
    } finally {
      closeSync(descriptor);
    }
  }
}
