import type { Unchecked } from '../../job-context.ts';
import { checkKeys, type Path, pathOf, someNames } from '../arguments.ts';
import { refusal } from '../errors.ts';
import { checkDelimiter } from '../read/csv-record.ts';
import { fieldsOf, scalarOf } from './values.ts';
import type { Writer } from './writer.ts';

export interface CsvWriterOptions<Item> {
  /** Which keys to write, in which order. Without it: all those of the first item. */
  readonly columns?: readonly NoInfer<keyof Item & string>[];
  readonly delimiter?: string;
  readonly lineEnd?: '\n' | '\r\n';
  /** `false` leaves the header out. */
  readonly header?: boolean;
  /** Begins with a byte-order mark, without which Excel misreads UTF-8. */
  readonly bom?: boolean;
  /** `false` leaves text alone that a spreadsheet would run as a formula. */
  readonly guardFormulas?: boolean;
}

const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^[+-](?:\d[\d.,]*|[.,]\d+)(?:e[+-]?\d+)?%?$/i;

/** One row for each item, exactly once, in UTF-8. The file appears when it is whole. */
export function csvWriter<Item extends object = Unchecked>(
  path: Path,
  options: CsvWriterOptions<Item> = {},
): Writer<Item> {
  checkKeys('csvWriter', options, ['columns', 'delimiter', 'lineEnd', 'header', 'bom', 'guardFormulas']);
  const destination = pathOf('csvWriter', path);
  const chosen = options.columns && someNames("csvWriter's columns", options.columns);
  const lineOf = lineMaker(options);

  return {
    attach(destinations) {
      const file = destinations.output(destination);
      return async (items) => {
        const rows = items.map((item) => fieldsOf('csvWriter', item));
        const columns = file.mark.columns ?? chosen ?? (rows[0] && Object.keys(rows[0]));
        if (!columns) return;
        if (!chosen) refuseStrayKeys(rows, columns, destination);
        const lines = rows.map((row) => lineOf(columns.map((column) => textOf(row, column))));
        if (file.mark.length === 0) {
          lines.unshift(options.bom ? '\uFEFF' : '', options.header === false ? '' : lineOf(columns));
        }
        await file.append(lines.join(''), columns);
      };
    },
  };
}

function refuseStrayKeys(
  rows: readonly Record<string, unknown>[],
  columns: readonly string[],
  path: string,
): void {
  const known = new Set(columns);
  for (const row of rows) {
    const stray = Object.keys(row).find((key) => !known.has(key) && row[key] !== undefined);
    if (stray === undefined) continue;
    throw refusal(
      `An item has "${stray}", which the first row of ${path} did not. Name the "columns" to write.`,
    );
  }
}

function textOf(row: Record<string, unknown>, column: string): string {
  const value = Object.hasOwn(row, column) ? scalarOf(row[column], column) : null;
  return value instanceof Uint8Array ? Buffer.from(value).toString('base64') : String(value ?? '');
}

function lineMaker(options: Omit<CsvWriterOptions<never>, 'columns'>): (cells: readonly string[]) => string {
  const { delimiter = ',', lineEnd = '\n', guardFormulas = true } = options;
  checkDelimiter("csvWriter's delimiter", delimiter);
  // A spreadsheet may split at another separator than ours, and so find a formula in the middle of a cell.
  const hidesFormula = /[,;\t]\s*[=+\-@]/;
  const cellOf = (text: string): string => {
    const isFormula = guardFormulas && FORMULA.test(text) && !NUMBER.test(text);
    const cell = isFormula ? `'${text}` : text;
    const needsQuotes = cell.includes(delimiter) || /["\r\n]/.test(cell) || hidesFormula.test(cell);
    return needsQuotes ? `"${cell.replaceAll('"', '""')}"` : cell;
  };
  return (cells) => {
    const line = cells.map(cellOf);
    // Bare, a row of empty cells would pass for an empty line.
    if (line.every((cell) => cell.trim() === '')) line[0] = `"${line[0] ?? ''}"`;
    return line.join(delimiter) + lineEnd;
  };
}
