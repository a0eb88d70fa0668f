// The report of a period, for a terminal of 80 columns. No figure and no sentence is ever cut.
import type { PeriodReport } from '../../report/period/figures.ts';
import {
  type Column,
  periodInWords,
  type Table,
  tablesOf,
  textOf,
  verdictOf,
} from '../../report/period/tables.ts';
import { type Cell, paint, type Style, tabulate, widthOf } from './text.ts';

const STYLES = { bad: 'red', doubtful: 'yellow' } as const;
const NARROWEST_SENTENCE = 20;
const PROSE = [{ kind: 'text' }, { kind: 'text' }, { kind: 'text' }] as const;

export interface Look {
  readonly width: number;
  readonly hasColour: boolean;
}

export function periodLines(report: PeriodReport, { width, hasColour }: Look): string[] {
  const styled = (style: Style | undefined): Style | undefined => (hasColour ? style : undefined);
  const drawn = (columns: readonly Pick<Column, 'kind'>[], rows: readonly Cell[][]): string[] =>
    tabulate(
      columns.map(({ kind }) => ({ alignRight: kind !== 'text' })),
      rows.map((row) => row.map(({ text, style }) => ({ text, style: styled(style) }))),
      Infinity,
    );
  const section = ({ title, rows }: Table, lines: string[]): string[] =>
    rows.length > 0 ? ['', paint(styled('bold'), title), ...lines] : [];
  const { attention, plans, jobs, counters } = tablesOf(report);
  const ofJobs = jobs.columns.slice(1);
  return [
    paint(styled('bold'), verdictOf(report)),
    periodInWords(report, undefined),
    ...section(attention, drawn(PROSE, wrapped(cellsOf(attention), width))),
    ...section(plans, drawn(plans.columns, [...headingsOf(plans.columns), ...cellsOf(plans)])),
    ...section(jobs, drawn(ofJobs, [...headingsOf(ofJobs), ...underTheirPlans(cellsOf(jobs))])),
    ...section(counters, drawn(PROSE, wrapped(inSentences(counters), width))),
  ];
}

function cellsOf({ columns, rows }: Table): Cell[][] {
  return rows.map((row) =>
    columns.map((column, index) => {
      const { value, tone } = row[index] ?? {};
      return { text: textOf(row[index], column), style: tone ? STYLES[tone] : value ? undefined : 'dim' };
    }),
  );
}

/** One of two words takes two lines. */
function headingsOf(columns: readonly Column[]): Cell[][] {
  const words = columns.map(({ heading }) => heading.toUpperCase().split(' '));
  return [-2, -1].map((line) => words.map((each) => ({ text: each.at(line) ?? '', style: 'dim' })));
}

function underTheirPlans(rows: readonly Cell[][]): Cell[][] {
  return rows.flatMap(([plan, job, ...figures], index) => [
    ...(plan && plan.text !== rows[index - 1]?.[0]?.text ? [[plan]] : []),
    [{ text: `  ${job?.text}` }, ...figures],
  ]);
}

function inSentences(table: Table): Cell[][] {
  return cellsOf(table).map((row) => {
    const parts = table.columns.map(({ heading }, index) => `${heading.toLowerCase()} ${row[index]?.text}`);
    return [...row.slice(0, 2), { text: parts.slice(2).join(', ') }];
  });
}

/** The third cell of each row goes on below itself. */
function wrapped(rows: Cell[][], width: number): Cell[][] {
  if (width === Infinity) return rows;
  const widest = (column: number): number =>
    rows.reduce((most, row) => Math.max(most, widthOf(row[column]?.text ?? '')), 0);
  const room = Math.max(NARROWEST_SENTENCE, width - widest(0) - widest(1) - 4);
  // A figure stays with the word before it, where it can.
  const line = new RegExp(String.raw`\S.{0,${room - 1}}(?= \D|$)|\S{1,${room}}`, 'gu');
  return rows.flatMap((row) =>
    (row[2]?.text.match(line) ?? ['']).map((text, index) => [
      ...(index === 0 ? row.slice(0, 2) : [{ text: '' }, { text: '' }]),
      { text },
    ]),
  );
}
