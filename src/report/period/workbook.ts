import type { Cell, Sheet } from 'write-excel-file/node';
import { SECOND } from '../../time/units.ts';
import type { Zone } from '../../time/zone.ts';
import type { PeriodReport } from './figures.ts';
import { type Column, type Entry, periodInWords, type Table, tablesOf, textOf, verdictOf } from './tables.ts';

const INK = { bad: '#CF222E', doubtful: '#9A6700' };
const WIDEST = 100;

/** A sheet for each table, empty or not, so that a formula elsewhere can rely on them. */
export async function workbookOf(report: PeriodReport, zone: Zone): Promise<Buffer> {
  const { default: writeWorkbook } = await import('write-excel-file/node');
  const { attention, ...figures } = tablesOf(report);
  const title: Cell[][] = [
    [{ value: verdictOf(report), fontWeight: 'bold' }],
    [`mgp report, ${periodInWords(report, zone)}`],
    [],
  ];
  return writeWorkbook([
    sheetOf(attention, title),
    ...Object.values(figures).map((table) => sheetOf(table, [])),
  ]).toBuffer();
}

function sheetOf({ title, columns, rows }: Table, above: readonly Cell[][]): Sheet<Buffer> {
  const headings = columns.map(({ heading, kind }): Cell => ({
    value: kind === 'duration' ? `${heading} (s)` : heading,
    align: kind === 'text' ? 'left' : 'right',
    fontWeight: 'bold',
    backgroundColor: '#EAEEF2',
  }));
  const widthOf = (column: Column, index: number): number =>
    rows.reduce(
      (widest, row) => Math.max(widest, textOf(row[index], column).length),
      column.heading.length + 4,
    );
  return {
    sheet: title,
    data: [
      ...above,
      headings,
      ...rows.map((row) => columns.map((column, index) => cellOf(row[index], column))),
    ],
    columns: columns.map((column, index) => ({ width: Math.min(widthOf(column, index) + 2, WIDEST) })),
    stickyRowsCount: above.length + 1,
  };
}

function cellOf(entry: Entry | undefined, column: Column): Cell {
  const { value = null, tone } = entry ?? {};
  if (value === null) return null;
  const look = tone && { textColor: INK[tone], fontWeight: 'bold' as const };
  // A string cell is never evaluated, and the text format keeps it so if someone edits it.
  if (typeof value === 'string') return { type: String, value: textOf(entry, column), format: '@', ...look };
  if (column.kind === 'duration')
    return { type: Number, value: value / SECOND, format: '#,##0.000', ...look };
  return { type: Number, value, format: '#,##0', ...look };
}
