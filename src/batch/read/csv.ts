import { checkKeys, type Path, someNames, wholeNumber } from '../arguments.ts';
import { refusal } from '../errors.ts';
import { findLayout, type Guess, type Hints, type Row } from './csv-layout.ts';
import { checkDelimiter, splitRecord } from './csv-record.ts';
import { type Reader, Unreadable } from './reader.ts';
import {
  BLANK,
  isBlank,
  MORE,
  type Parse,
  recordReader,
  TEXT_OPTIONS,
  textFileOf,
  type TextOptions,
} from './records.ts';
import type { Text } from './text.ts';

export interface CsvOptions<Name extends string> extends TextOptions {
  /** Without it: a comma, a semicolon, a tab or `|`, as the file shows. */
  readonly delimiter?: string;
  /** The line that the header is on, from 1. What stands above it is passed over. */
  readonly headerLine?: number;
  /** Names for the columns of a file that has no header; with `headerLine`, in place of the header's. */
  readonly columns?: readonly Name[];
  /** Names that the header must have. They also give the rows their type. */
  readonly required?: readonly Name[];
  /** `true` drops the spaces around values, as those around names always are. */
  readonly trim?: boolean;
}

/** A column without a name may only be empty. */
type Layout = { delimiter: string; names: string[] };

/** An object of strings for each row, keyed by the header. */
export function csvReader<const Name extends string = string>(
  path: Path,
  options: CsvOptions<Name> = {},
): Reader<Record<Name, string>> {
  checkKeys('csvReader', options, [
    'delimiter',
    'headerLine',
    'columns',
    'required',
    'trim',
    ...TEXT_OPTIONS,
  ]);
  const { delimiter, headerLine } = options;
  if (delimiter !== undefined) checkDelimiter("csvReader's delimiter", delimiter);
  if (headerLine !== undefined) wholeNumber("csvReader's headerLine", headerLine, 1);
  const columns = options.columns && someNames("csvReader's columns", options.columns);
  const required = options.required ? someNames("csvReader's required", options.required) : [];
  const hints = { delimiter, headerLine, required, hasHeader: !columns || headerLine !== undefined };

  return recordReader(textFileOf('csvReader', path, options), {
    kind: 'a CSV file',
    async begin(text, { log }): Promise<Layout> {
      const { delimiter: found, header, titles } = await survey(text, hints);
      const names = columns ?? (header ? namesIn(header, text.path) : []);
      checkNames(names, required, text.path);
      if (!header) log(`Warning: ${text.path} is empty.`);
      if (header && hints.hasHeader) {
        if (titles.length > 0)
          log(`The header of ${text.path} is line ${header.line}; the title above it is passed over.`);
        text.take(header.end, header.line + header.lines - text.line);
      }
      return { delimiter: found, names };
    },
    parser: (layout) => rowParser(layout, options.trim === true) as Parse<Record<Name, string>>,
  });
}

async function survey(text: Text, hints: Hints): Promise<Guess> {
  let guess: Guess | undefined;
  let sep: RegExpExecArray | null = null;
  // A header must be seen whole, however long it is.
  while (!guess || (!guess.header && !text.isComplete)) {
    if (guess) text.checkSize(text.window.length);
    await text.extend();
    // Excel's way to name the separator. Saved again from Excel, the line has gained separators of its own.
    sep = /^"?sep=([^"\r\n])"?\1*[ ]*(?:\r\n?|\n|$)/i.exec(text.window);
    const sample = { path: text.path, text: text.window, isComplete: text.isComplete };
    const from = sep ? { start: sep[0].length, line: 2 } : { start: 0, line: 1 };
    guess = findLayout({ ...sample, ...from }, { ...hints, delimiter: hints.delimiter ?? sep?.[1] });
  }
  if (hints.headerLine !== undefined && guess.header?.line !== hints.headerLine) {
    throw refusal(`There is no header on line ${hints.headerLine} of ${text.path}.`);
  }
  if (sep) text.take(sep[0].replace(/[\r\n]+$/, '').length, 1);
  return guess;
}

function namesIn({ cells, line, problem }: Row, path: string): string[] {
  const damage = cells.join('').isWellFormed() ? undefined : 'it has bytes that are no text. Set "encoding"';
  if (problem ?? damage)
    throw refusal(`Cannot read the header on line ${line} of ${path}: ${problem ?? damage}.`);
  return [...cells];
}

function checkNames(names: readonly string[], required: readonly string[], path: string): void {
  const places = new Map<string, number>();
  names.forEach((name, index) => {
    const first = places.get(name);
    if (first !== undefined && name !== '') {
      throw refusal(
        `Columns ${first + 1} and ${index + 1} of ${path} are both named "${name}": a duplicate header. ` +
          'Give your own names in "columns", with "headerLine".',
      );
    }
    places.set(name, index);
  });
  const missing = required.find((name) => !places.has(name));
  if (missing === undefined) return;
  throw refusal(
    `${path} has no column "${missing}". ${names.length > 0 ? `It has ${names.join(', ')}.` : 'It is empty.'}`,
  );
}

function rowParser({ delimiter, names }: Layout, trim: boolean): Parse<Record<string, string>> {
  const dialect = { delimiter, trim };
  // Copies of one object share a shape, and have `__proto__` as a key like any other.
  const template = Object.fromEntries(names.filter((name) => name !== '').map((name) => [name, '']));
  return (text) => {
    const { window, at } = text;
    const lineEnd = text.lineEnd(at);
    const record = lineEnd < 0 ? undefined : splitRecord(window, at, lineEnd, dialect, text.isComplete);
    if (!record) return MORE;
    const { fields, end, problem } = record;
    text.take(end, record.lines);
    if (problem) return new Unreadable(problem, window.slice(at, end));
    // Quotes around the first cell alone are how a writer says that it means a row of empty cells.
    if (fields.every(isBlank) && !/^"\s*"[^"]*$/.test(window.slice(at, end))) return BLANK;

    const row = { ...template };
    for (let index = 0; index < fields.length || index < names.length; index++) {
      const name = names[index];
      const field = fields[index];
      if (name && field !== undefined) row[name] = field;
      else if (field === undefined || !isBlank(field)) {
        return new Unreadable(mismatch(name, index, fields.length, names.length), window.slice(at, end));
      }
    }
    return row;
  };
}

function mismatch(name: string | undefined, index: number, fields: number, columns: number): string {
  if (name === '' && index < fields) return `column ${index + 1} has a value but no name. Name the "columns"`;
  return `it has ${fields} ${fields === 1 ? 'field' : 'fields'}, and the header has ${columns}`;
}
