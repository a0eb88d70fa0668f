import { type FileHandle, open } from 'node:fs/promises';
import { stripVTControlCharacters } from 'node:util';
import type { Secrets } from '../../launch/secrets.ts';

export interface Piece {
  readonly text: string;
  readonly from: number;
  readonly to: number;
}

const LONGEST_CHARACTER = 4;

/**
 * A log as it stood when it was opened, read a piece at a time. The caller chooses the offsets, so an
 * edge that would split a character or a secret moves to its start: pieces that meet still meet.
 */
export class MaskedFile {
  readonly #handle: FileHandle;
  readonly #secrets: Secrets;
  #size: number;

  private constructor(handle: FileHandle, secrets: Secrets, size: number) {
    this.#handle = handle;
    this.#secrets = secrets;
    this.#size = size;
  }

  static async open(path: string, secrets: Secrets, isLive: boolean): Promise<MaskedFile> {
    const handle = await open(path, 'r');
    try {
      const file = new MaskedFile(handle, secrets, (await handle.stat()).size);
      if (isLive) await file.#holdBackUnfinished();
      return file;
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  get size(): number {
    return this.#size;
  }

  /** Unmasked: to find places by, never to show. */
  async bytes(from: number, to: number): Promise<Buffer> {
    const start = Math.max(0, from);
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(to, this.#size) - start));
    const { bytesRead } = await this.#handle.read(buffer, 0, buffer.length, start);
    return buffer.subarray(0, bytesRead);
  }

  async piece(start: number, end: number): Promise<Piece> {
    const from = await this.#edgeAt(start);
    const to = Math.max(from, await this.#edgeAt(end));
    const masked = this.#secrets.mask((await this.bytes(from, to)).toString());
    // Again, since colour codes may have been all that split a secret.
    const text = masked.includes('\x1b') ? this.#secrets.mask(stripVTControlCharacters(masked)) : masked;
    return { text, from, to };
  }

  close(): Promise<void> {
    return this.#handle.close();
  }

  async #edgeAt(offset: number): Promise<number> {
    if (offset <= 0 || offset >= this.#size) return Math.min(Math.max(0, offset), this.#size);
    const margin = 2 * this.#secrets.longest + LONGEST_CHARACTER;
    const start = Math.max(0, offset - margin);
    const around = await this.bytes(start, offset + margin);
    let edge = offset - start;
    for (let steps = 1; steps < LONGEST_CHARACTER && edge > 0 && continues(around[edge]); steps++) edge--;
    const split = this.#splitAt(around, edge);
    // That secret may begin inside another.
    return split === undefined ? start + edge : this.#edgeAt(start + split);
  }

  /** Where a secret begins that an edge here would split. */
  #splitAt(around: Buffer, edge: number): number | undefined {
    for (const form of this.#secrets.forms) {
      const at = around.indexOf(form, Math.max(0, edge - Buffer.byteLength(form) + 1));
      if (at >= 0 && at < edge) return at;
    }
    return undefined;
  }

  /** The job may have written half of a secret, or of a character, so far. */
  async #holdBackUnfinished(): Promise<void> {
    const tail = await this.bytes(this.#size - this.#secrets.longest - LONGEST_CHARACTER, this.#size);
    let held = tail.toString().endsWith('\uFFFD')
      ? tail.length - tail.findLastIndex((byte) => !continues(byte))
      : 0;
    for (const form of this.#secrets.forms.map((each) => Buffer.from(each))) {
      for (let length = Math.min(form.length - 1, tail.length); length > held; length--)
        if (form.subarray(0, length).equals(tail.subarray(-length))) held = length;
    }
    this.#size = await this.#edgeAt(this.#size - held);
  }
}

function continues(byte: number | undefined): boolean {
  return byte !== undefined && byte >> 6 === 0b10;
}
