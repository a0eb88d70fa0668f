// What the readers of text files share: pages, positions, and records that are too long or no text.
import type { Json } from '../../json.ts';
import { type Path, pathOf, someText, wholeNumber } from '../arguments.ts';
import { makeReader, type Page, type Reader, type ReadScope, Unreadable } from './reader.ts';
import { Text, type TextFile, type TextPosition } from './text.ts';

export interface TextOptions {
  /** Any that iconv-lite knows. Without it: UTF-8, UTF-16 or Windows-1252, as the file shows. */
  readonly encoding?: string;
  /** In characters. A longer record fails the job, so that a missing quote cannot fill the memory. */
  readonly maxRecordSize?: number;
}

export const TEXT_OPTIONS = ['encoding', 'maxRecordSize'] as const;

/** The window ends inside the record. */
export const MORE = Symbol('more');
/** What was taken is no record. */
export const BLANK = Symbol('blank');

/** Takes the record at the beginning of the window. */
export type Parse<Item> = (text: Text) => Item | Unreadable | typeof MORE | typeof BLANK;

export interface Format<Item, Layout extends Json> {
  readonly kind: string;
  /** Takes what stands above the first record. Its result is kept with the checkpoint. */
  begin(text: Text, scope: ReadScope): Promise<Layout>;
  parser(layout: Layout): Parse<Item>;
}

export function textFileOf(reader: string, path: Path, options: TextOptions): TextFile {
  const { encoding, maxRecordSize = 8_000_000 } = options;
  return {
    path: pathOf(reader, path),
    encoding: encoding === undefined ? undefined : someText(`${reader}'s encoding`, encoding),
    maxRecordSize: wholeNumber(`${reader}'s maxRecordSize`, maxRecordSize, 1),
  };
}

export function recordReader<Item, Layout extends Json>(
  file: TextFile,
  format: Format<Item, Layout>,
): Reader<Item> {
  return makeReader(format.kind, async (from: (TextPosition & { layout: Layout }) | undefined, scope) => {
    const text = await Text.open(file, scope.log);
    try {
      if (from) await text.seek(from, scope.signal);
      const layout = from ? from.layout : await format.begin(text, scope);
      const parse = format.parser(layout);
      return {
        canReadAhead: true,
        read: (most) => readPage(text, parse, most),
        position: () => ({ ...text.position(), layout }),
        close: () => text.close(),
      };
    } catch (error) {
      await text.close();
      throw error;
    }
  });
}

async function readPage<Item>(text: Text, parse: Parse<Item>, most: number): Promise<Page<Item> | undefined> {
  for (;;) {
    // Never waits with entries in hand, or the position would be ahead of what was given.
    const page = parsePage(text, parse, most);
    if (page.entries.length > 0) return page;
    if (text.isComplete) return undefined;
    text.checkSize(text.window.length - 1);
    await text.extend();
  }
}

function parsePage<Item>(text: Text, parse: Parse<Item>, most: number): Page<Item> {
  const entries: (Item | Unreadable)[] = [];
  const lines: number[] = [];
  while (entries.length < most && text.at < text.window.length) {
    const { at, line } = text;
    const entry = parse(text);
    if (entry === MORE) break;
    if (entry === BLANK) continue;
    entries.push((text.hasDamage && damageIn(text.window.slice(at, text.at))) || entry);
    lines.push(line);
  }
  return { entries, lines, file: text.path, fraction: text.fraction };
}

function damageIn(raw: string): Unreadable | undefined {
  if (raw.isWellFormed()) return undefined;
  const why =
    'it has bytes that are no text in the encoding of the file. If they are all like this, set "encoding"';
  return new Unreadable(why, raw.toWellFormed().replace(/\r?\n$|\r$/, ''));
}

/** The Ctrl-Z with which DOS programs end a file is as good as nothing. */
export function isBlank(line: string): boolean {
  return line.trim() === '' || line === '\x1a';
}

/** For formats with one record on each line. */
export function byLine<Item>(
  parseLine: (line: string, number: number) => Item | Unreadable | typeof BLANK,
): Parse<Item> {
  return (text) => {
    const end = text.lineEnd(text.at);
    if (end < 0) return MORE;
    const line = text.window.slice(text.at, end);
    const number = text.line;
    text.take(end, 1);
    return isBlank(line) ? BLANK : parseLine(line, number);
  };
}
