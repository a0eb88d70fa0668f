import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { fileRefusal, refusal } from '../errors.ts';
import { type Decoder, decoderFor } from './decode.ts';
import { changedSinceCheckpoint } from './reader.ts';

export interface TextFile {
  readonly path: string;
  readonly encoding: string | undefined;
  /** In characters. */
  readonly maxRecordSize: number;
}

/** In characters, not bytes: a file that was corrected and saved in another encoding is still the same text. */
export type TextPosition = { offset: number; line: number; digest: string };

const BLOCK = 64 * 1024;
const CR = 13;
const LF = 10;

/** A window on a file's text, which remembers a digest of all that has passed through it. */
export class Text {
  readonly path: string;
  /** What has been decoded; the part from `at` on is still to be taken. */
  window = '';
  at = 0;
  /** The line that `at` is on. */
  line = 1;
  /** True once the window reaches the end of the file. */
  isComplete = false;
  /** True once some bytes were not text. */
  hasDamage = false;

  readonly #file: TextFile;
  readonly #handle: FileHandle;
  readonly #size: number;
  readonly #log: (line: string) => void;
  readonly #hash = createHash('sha256');
  #decoder: Decoder | undefined;
  #bytesRead = 0;
  /** The characters before the window, and those of the window that are in the hash. */
  #passed = 0;
  #hashed = 0;
  /** The next of each in the window, remembered because a file that has none would be searched for every line. */
  #nextCr = -1;
  #nextLf = -1;

  private constructor(file: TextFile, handle: FileHandle, size: number, log: (line: string) => void) {
    this.path = file.path;
    this.#file = file;
    this.#handle = handle;
    this.#size = size;
    this.#log = log;
  }

  static async open(file: TextFile, log: (line: string) => void): Promise<Text> {
    try {
      const handle = await open(file.path);
      return new Text(file, handle, (await handle.stat()).size, log);
    } catch (error) {
      throw fileRefusal('read', file.path, error);
    }
  }

  get fraction(): number | undefined {
    const taken = (this.#passed + this.at) / (this.#passed + this.window.length);
    return this.#size > 0 ? Math.min(1, (taken * this.#bytesRead) / this.#size) : undefined;
  }

  /** Drops what has been taken, and adds more. */
  async extend(): Promise<void> {
    // A long record is scanned again after each call, so the calls must get rarer as it grows.
    const block = await this.#readBlock(Math.max(BLOCK, this.window.length - this.at));
    this.#decoder ??= await decoderFor(block, this.#file, this.#log);
    let added = await this.#decoder.decode(block);
    if (this.#passed + this.window.length === 0) added = added.replace(/^\uFEFF+/, '');
    this.#hashTaken();
    this.#passed += this.at;
    this.window = this.window.slice(this.at) + added;
    this.at = this.#hashed = 0;
    this.#nextCr = this.#nextLf = -1;
    this.isComplete = block.length === 0;
    this.hasDamage ||= !added.isWellFormed();
  }

  /** Where the line that holds `from` ends, or -1 if the window does not show that yet. `from` may only grow. */
  lineEnd(from: number): number {
    const { window } = this;
    if (this.#nextCr < from) this.#nextCr = indexOrEnd(window, '\r', from);
    if (this.#nextLf < from) this.#nextLf = indexOrEnd(window, '\n', from);
    const end = Math.min(this.#nextCr, this.#nextLf);
    // A CR at the window's edge may be half of a CRLF.
    const isSure = this.isComplete || end < window.length - (end === this.#nextCr ? 1 : 0);
    return isSure ? end : -1;
  }

  /** Moves past a record that ends at `end` and spans so many lines, and past its line end. */
  take(end: number, lines: number): void {
    this.checkSize(end);
    const isCrLf = this.window.charCodeAt(end) === CR && this.window.charCodeAt(end + 1) === LF;
    this.at = Math.min(end + (isCrLf ? 2 : 1), this.window.length);
    this.line += lines;
  }

  checkSize(end: number): void {
    const { path, maxRecordSize } = this.#file;
    if (end - this.at <= maxRecordSize) return;
    throw refusal(
      `The record at line ${this.line} of ${path} is longer than ${maxRecordSize} characters. ` +
        'If no closing quote or line end is missing, raise "maxRecordSize".',
    );
  }

  position(): TextPosition {
    this.#hashTaken();
    return { offset: this.#passed + this.at, line: this.line, digest: this.#hash.copy().digest('base64') };
  }

  /** Goes to a position of an earlier attempt, if the text before it is still the same. */
  async seek({ offset, line, digest }: TextPosition, signal: AbortSignal): Promise<void> {
    while (this.#passed + this.window.length <= offset && !this.isComplete) {
      signal.throwIfAborted();
      this.at = Math.max(0, this.window.length - 2);
      if (!this.window.slice(this.at).isWellFormed()) this.at = Math.max(0, this.at - 1);
      await this.extend();
    }
    this.at = Math.min(offset - this.#passed, this.window.length);
    this.line = line;
    // A last line that had no line end may have grown since.
    const isBetweenLines =
      this.at === this.window.length || /[\r\n]/.test(this.window.slice(this.at - 1, this.at + 1));
    if (this.position().digest !== digest || !isBetweenLines) {
      throw changedSinceCheckpoint(
        `${this.path} has changed before line ${line}, in the part that is already loaded`,
      );
    }
  }

  close(): Promise<void> {
    return this.#handle.close();
  }

  async #readBlock(size: number): Promise<Buffer> {
    try {
      const { buffer, bytesRead } = await this.#handle.read(Buffer.allocUnsafe(size), 0, size, null);
      this.#bytesRead += bytesRead;
      return buffer.subarray(0, bytesRead);
    } catch (error) {
      throw fileRefusal('read', this.path, error);
    }
  }

  #hashTaken(): void {
    this.#hash.update(this.window.slice(this.#hashed, this.at));
    this.#hashed = this.at;
  }
}

export function indexOrEnd(text: string, sought: string, from: number): number {
  const index = text.indexOf(sought, from);
  return index < 0 ? text.length : index;
}
