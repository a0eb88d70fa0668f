// Bytes to text, a block at a time. Bytes that are no text become a lone surrogate, which nothing
// valid decodes to, so that the record which holds them can be told from the others.
import { isAscii, isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { refusal } from '../errors.ts';

export interface Decoder {
  /** An empty block ends the file. */
  decode(block: Buffer): Promise<string>;
}

const DAMAGE = '\uDC80';

const NOT_TEXT: readonly (readonly [string, string])[] = [
  ['PK\x03\x04', 'a zip archive or an Excel workbook'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook'],
  ['\x1f\x8b', 'compressed with gzip'],
  ['%PDF-', 'a PDF'],
];

/** `head` is the file's first block. A byte-order mark overrules `encoding`. */
export async function decoderFor(
  head: Buffer,
  file: { path: string; encoding: string | undefined },
  log: (line: string) => void,
): Promise<Decoder> {
  const start = head.toString('latin1', 0, 8);
  const [, kind] = NOT_TEXT.find(([magic]) => start.startsWith(magic)) ?? [];
  if (kind) throw refusal(`${file.path} is ${kind}, not text.`);

  const encoding = markedEncoding(start) ?? file.encoding ?? unmarkedUtf16(head);
  if (encoding === undefined) return new Utf8OrWindows(file.path, log);
  if (/^utf-?8$/i.test(encoding)) return byWholeCharacters(async (bytes) => decodeUtf8(bytes));
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) throw refusal(`The encoding "${String(encoding)}" is not known.`);
  const decoder = iconv.getDecoder(encoding);
  // Through UTF-16 and back, which holds back half a surrogate pair until its other half comes.
  const pairs = new StringDecoder('utf16le');
  const isUnicode = /^(utf|ucs)/i.test(encoding);
  return {
    async decode(block) {
      const text = block.length > 0 ? decoder.write(block) : (decoder.end() ?? '');
      const whole = pairs.write(Buffer.from(text, 'utf16le')) + (block.length > 0 ? '' : pairs.end());
      return isUnicode ? whole : whole.replaceAll('\uFFFD', DAMAGE);
    },
  };
}

function markedEncoding(start: string): string | undefined {
  if (start.startsWith('\xef\xbb\xbf')) return 'utf-8';
  if (start.startsWith('\xff\xfe\0\0')) return 'utf-32le';
  if (start.startsWith('\0\0\xfe\xff')) return 'utf-32be';
  if (start.startsWith('\xff\xfe')) return 'utf-16le';
  return start.startsWith('\xfe\xff') ? 'utf-16be' : undefined;
}

/** Separators, digits and line ends have a zero half, always on the same side. */
function unmarkedUtf16(head: Buffer): string | undefined {
  const sample = head.subarray(0, 1024);
  const zerosAt = (side: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === side).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.abs(odd - even) <= sample.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Keeps what may be the beginning of a UTF-8 character at the end of a block for the next. */
function byWholeCharacters(decode: (bytes: Buffer) => Promise<string>): Decoder {
  let held = Buffer.alloc(0);
  return {
    decode(block) {
      const bytes = held.length > 0 ? Buffer.concat([held, block]) : block;
      const unfinished = /[\xc2-\xf4]$|[\xe0-\xf4][\x80-\xbf]$|[\xf0-\xf4][\x80-\xbf]{2}$/;
      const tail = block.length > 0 ? unfinished.exec(bytes.subarray(-3).toString('latin1')) : null;
      const end = bytes.length - (tail?.[0].length ?? 0);
      held = Buffer.from(bytes.subarray(end));
      return decode(bytes.subarray(0, end));
    },
  };
}

function decodeUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  // Split at the replacement characters that the file itself holds, which are no damage.
  const parts = bytes.toString('latin1').split('\xef\xbf\xbd');
  return parts
    .map((part) => Buffer.from(part, 'latin1').toString().replaceAll('\uFFFD', DAMAGE))
    .join('\uFFFD');
}

/** Decides at the first block that is not ASCII, however far into the file that is. */
class Utf8OrWindows implements Decoder {
  readonly #path: string;
  readonly #log: (line: string) => void;
  readonly #blocks = byWholeCharacters((bytes) => this.#decode(bytes));
  #choice: 'utf-8' | 'windows-1252' | undefined;

  constructor(path: string, log: (line: string) => void) {
    this.#path = path;
    this.#log = log;
  }

  decode(block: Buffer): Promise<string> {
    return this.#blocks.decode(block);
  }

  async #decode(bytes: Buffer): Promise<string> {
    if (isAscii(bytes)) return bytes.toString('latin1');
    if (this.#choice === 'utf-8') return decodeUtf8(bytes);
    const asUtf8 = decodeUtf8(bytes);
    const isMostlyUtf8 = countOf(/[^\0-\x7f]/gu, asUtf8) >= 2 * countOf(/\p{Surrogate}/gu, asUtf8);
    if (isMostlyUtf8 && this.#choice) throw this.#unsure('is Windows-1252 in one part and UTF-8 in another');
    if (isMostlyUtf8) {
      this.#choice = 'utf-8';
      return asUtf8;
    }
    if (!this.#choice) {
      if (!looksWestern(bytes.toString('latin1')))
        throw this.#unsure('is neither UTF-8 nor, it seems, Windows-1252');
      this.#log(`${this.#path} is not UTF-8, and is read as Windows-1252. Set "encoding" if that is wrong.`);
      this.#choice = 'windows-1252';
    }
    return (await import('iconv-lite')).default.decode(bytes, this.#choice).replaceAll('\uFFFD', DAMAGE);
  }

  #unsure(what: string): Error {
    return refusal(`${this.#path} ${what}. Name its "encoding", such as 'windows-1251' or 'shift_jis'.`);
  }
}

/** Western text has an accented letter here and there; other scripts fill whole words with high bytes. */
function looksWestern(latin1: string): boolean {
  if (/[\x81\x8d\x8f\x90\x9d]/.test(latin1)) return false;
  const inLongRuns = latin1.match(/[\x80-\xff]{4,}/g)?.join('').length ?? 0;
  return inLongRuns * 3 < countOf(/[\x80-\xff]/g, latin1);
}

function countOf(pattern: RegExp, text: string): number {
  return text.match(pattern)?.length ?? 0;
}
