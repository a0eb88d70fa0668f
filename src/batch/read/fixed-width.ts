import { checkKeys, isRecord, type Path, wholeNumber, wrongArgument } from '../arguments.ts';
import { type Reader, Unreadable } from './reader.ts';
import { BLANK, byLine, recordReader, TEXT_OPTIONS, textFileOf, type TextOptions } from './records.ts';

export interface FixedWidthOptions<Name extends string> extends TextOptions {
  /** The first and the last character of each, counted from 1, as record layouts give them. */
  readonly columns: { readonly [name in Name]: readonly [first: number, last: number] };
  /** Lines to pass over at the top. */
  readonly skipLines?: number;
  /** `false` keeps the padding. */
  readonly trim?: boolean;
  /** `true` takes a line that ends early to have lost its padding, where otherwise it does not parse. */
  readonly allowShort?: boolean;
}

/** An object of strings for each line. */
export function fixedWidthReader<Name extends string>(
  path: Path,
  options: FixedWidthOptions<Name>,
): Reader<Record<Name, string>> {
  checkKeys('fixedWidthReader', options, ['columns', 'skipLines', 'trim', 'allowShort', ...TEXT_OPTIONS]);
  const columns = columnsOf(options.columns);
  const skipLines = wholeNumber("fixedWidthReader's skipLines", options.skipLines ?? 0, 0);
  const width = Math.max(...columns.map(({ end }) => end));

  const parse = byLine((line, number) => {
    if (number <= skipLines) return BLANK;
    // A character beyond the basic plane takes one column, and two places in a string.
    const characters = /[\uD800-\uDBFF]/.test(line) ? Array.from(line) : line;
    if (characters.length < width && !options.allowShort) {
      const advice = 'If its padding was trimmed, set "allowShort"';
      return new Unreadable(
        `it has ${characters.length} characters, and the columns need ${width}. ${advice}`,
        line,
      );
    }
    const fields = columns.map(({ name, start, end }) => {
      const cut = characters.slice(start, end);
      const field = typeof cut === 'string' ? cut : cut.join('');
      return [name, options.trim === false ? field : field.trim()];
    });
    return Object.fromEntries(fields) as Record<Name, string>;
  });
  return recordReader(textFileOf('fixedWidthReader', path, options), {
    kind: 'a fixed-width file',
    begin: async () => null,
    parser: () => parse,
  });
}

function columnsOf(given: unknown): { name: string; start: number; end: number }[] {
  if (!isRecord(given) || Object.keys(given).length === 0) {
    throw wrongArgument("fixedWidthReader's columns", 'an object such as { id: [1, 8] }', given);
  }
  return Object.entries(given).map(([name, range]) => {
    if (!Array.isArray(range)) throw wrongArgument(`The column "${name}"`, '[first, last]', range);
    const first = wholeNumber(`The first character of "${name}"`, range[0], 1);
    return { name, start: first - 1, end: wholeNumber(`The last character of "${name}"`, range[1], first) };
  });
}
