// Splits one CSV record. The usual libraries take one kind of line end for a whole file, and cannot say
// where a record began or go on at the line after a broken one; a restart and a skip need all three.
import { wrongArgument } from '../arguments.ts';
import { indexOrEnd } from './text.ts';

export interface CsvRecord {
  readonly fields: string[];
  /** Where its line end begins. */
  readonly end: number;
  readonly lines: number;
  /** If set, the record is its first line alone: with its quotes in doubt, the next line is the best place to go on. */
  readonly problem?: string;
}

export interface CsvDialect {
  readonly delimiter: string;
  /** Drops the spaces around a field, outside its quotes. */
  readonly trim: boolean;
}

const QUOTE = 34;
const LINE_END = /\r\n?|\n/g;

export function checkDelimiter(what: string, delimiter: unknown): void {
  if (typeof delimiter !== 'string' || !/^[^"\r\n]+$/.test(delimiter)) {
    throw wrongArgument(what, 'text without quotes or line ends', delimiter);
  }
}

/** The record at `start`, whose first line ends at `lineEnd`; or `undefined` if more text is needed to tell. */
export function splitRecord(
  text: string,
  start: number,
  lineEnd: number,
  { delimiter, trim }: CsvDialect,
  isComplete: boolean,
): CsvRecord | undefined {
  const fields: string[] = [];
  const broken = (problem: string): CsvRecord => ({ fields, end: lineEnd, lines: 1, problem });
  let end = lineEnd;
  let lines = 1;
  // Searches stay within the line, or a file without one separator would be scanned again for each record.
  let line = text.slice(start, end);
  let base = start;

  for (let at = start; ; at += delimiter.length) {
    if (trim) at = pastSpaces(text, at, delimiter);
    if (text.charCodeAt(at) !== QUOTE) {
      const stop = base + indexOrEnd(line, delimiter, at - base);
      fields.push(trim ? text.slice(at, stop).trim() : text.slice(at, stop));
      at = stop;
    } else {
      const closing = closingQuote(text, at);
      if (closing < 0) return isComplete ? broken('a quote is never closed') : undefined;
      const inside = text.slice(at + 1, closing);
      if (closing > end) {
        LINE_END.lastIndex = closing;
        end = LINE_END.exec(text)?.index ?? text.length;
        if (end >= text.length - 1 && !isComplete) return undefined;
        lines += inside.match(LINE_END)?.length ?? 0;
        line = text.slice((base = closing), end);
      }
      fields.push(inside.includes('"') ? inside.replaceAll('""', '"') : inside);
      at = pastSpaces(text, closing + 1, delimiter);
      if (at < end && !text.startsWith(delimiter, at)) {
        return broken(`field ${fields.length} has a quote that is neither doubled nor at its end`);
      }
    }
    if (at >= end) return { fields, end, lines };
  }
}

function pastSpaces(text: string, from: number, delimiter: string): number {
  let at = from;
  while (text[at] === ' ' && !text.startsWith(delimiter, at)) at++;
  return at;
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}
