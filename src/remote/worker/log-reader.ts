import { closeSync, openSync, readSync, statSync } from 'node:fs';
import type { Secrets } from '../../launch/secrets.ts';
import type { News } from '../ticket.ts';

const STRETCH_BYTES = 2 ** 20;

export type Stretch = News['log'] & { readonly isLast: boolean };

export function emptyStretch(at: number): Stretch {
  return { from: at, to: at, bytes: Buffer.alloc(0), isLast: true };
}

/** Reads a growing log in stretches, with secrets masked. The same bytes result however it is cut. */
export class LogReader {
  readonly #path: string;
  readonly #secrets: Secrets;

  constructor(path: string, secrets: Secrets) {
    this.#path = path;
    this.#secrets = secrets;
  }

  /** Unless the log `isWhole`, what might be the first half of a secret is left for the next call. */
  read(from: number, isWhole: boolean): Stretch {
    const left = (statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0) - from;
    if (left <= 0) return emptyStretch(from);
    const raw = Buffer.allocUnsafe(Math.min(left, STRETCH_BYTES));
    const descriptor = openSync(this.#path, 'r');
    try {
      const length = readSync(descriptor, raw, { position: from });
      const isLast = left <= STRETCH_BYTES;
      // A new one each time, since Redis may ask for an earlier stretch again.
      const masker = this.#secrets.masker();
      const pieces = [masker.push(raw.subarray(0, length)), ...(isWhole && isLast ? [masker.end()] : [])];
      return { from, to: from + length - masker.held(), bytes: Buffer.concat(pieces), isLast };
    } finally {
      closeSync(descriptor);
    }
  }
}
