// The report as headings and tables, which the terminal, the page and the workbook each draw their own way.
import { countOf } from '../../run/words.ts';
import { formatDuration } from '../../time/duration.ts';
import { formatToSecond, type Zone } from '../../time/zone.ts';
import { printable } from '../log-text.ts';
import { overdueAfter } from '../symptoms.ts';
import { gravityOf } from './concerns.ts';
import { type Concern, CONCERNS, type PeriodReport } from './figures.ts';

export type Tone = 'bad' | 'doubtful';

export interface Entry {
  readonly value: string | number | null;
  readonly tone?: Tone | undefined;
}

export interface Column {
  readonly heading: string;
  readonly kind: 'text' | 'count' | 'duration';
}

export interface Table {
  readonly title: string;
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Entry[])[];
}

type Reading<Row> = readonly [
  heading: string,
  kind: Column['kind'],
  read: (row: Row) => Entry['value'],
  tone?: (row: Row) => Tone | false,
];

function table<Row>(title: string, rows: readonly Row[], readings: readonly Reading<Row>[]): Table {
  return {
    title,
    columns: readings.map(([heading, kind]) => ({ heading, kind })),
    rows: rows.map((row) =>
      readings.map(([, , read, tone]) => ({ value: read(row), tone: tone?.(row) || undefined })),
    ),
  };
}

export function tablesOf({
  attention,
  plans,
}: PeriodReport): Record<'attention' | 'plans' | 'jobs' | 'counters', Table> {
  const jobs = plans.flatMap(({ plan, jobs: own }) => own.map((job) => ({ plan, ...job })));
  const counted = jobs.filter(({ counters }) => counters);
  const counters = [...new Set(counted.flatMap((job) => Object.keys(job.counters ?? {})))];
  return {
    attention: table('Needs attention', attention, [
      ['What', 'text', ({ kind }) => CONCERNS[kind], toneOf],
      ['Plan', 'text', ({ plan }) => plan],
      ['Details', 'text', ({ text }) => text],
    ]),
    plans: table('Plans', plans, [
      ['Plan', 'text', ({ plan }) => plan],
      ['Expected', 'count', ({ expected }) => expected],
      ['Made', 'count', ({ made }) => made],
      [
        'Missed',
        'count',
        ({ missed, expected }) => (expected === null ? null : missed),
        ({ missed }) => missed > 0 && 'bad',
      ],
      ['Succeeded', 'count', ({ succeeded }) => succeeded],
      ['Failed', 'count', ({ failed }) => failed, ({ failed }) => failed > 0 && 'bad'],
      [
        'With skips',
        'count',
        (plan) => plan.withSkippedItems,
        (plan) => plan.withSkippedItems > 0 && 'doubtful',
      ],
      ['Average', 'duration', ({ averageMs }) => averageMs],
    ]),
    jobs: table('Jobs', jobs, [
      ['Plan', 'text', ({ plan }) => plan],
      ['Job', 'text', ({ job }) => job],
      ['Expected', 'count', ({ expected }) => expected],
      ['Made', 'count', ({ made }) => made],
      ['Succeeded', 'count', ({ succeeded }) => succeeded],
      ['Failed', 'count', ({ failed }) => failed, ({ failed }) => failed > 0 && 'bad'],
      ['With skips', 'count', (job) => job.withSkippedItems, (job) => job.withSkippedItems > 0 && 'doubtful'],
      [
        'Average',
        'duration',
        ({ averageMs }) => averageMs,
        ({ averageMs, expectMs }) =>
          expectMs !== null && (averageMs ?? 0) >= overdueAfter(expectMs) && 'doubtful',
      ],
      ['Usual', 'duration', ({ expectMs }) => expectMs],
    ]),
    counters: table('Batch counters', counted, [
      ['Plan', 'text', ({ plan }) => plan],
      ['Job', 'text', ({ job }) => job],
      ...counters.map((name): Reading<(typeof counted)[number]> => [
        name
          .replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)
          .replace(/^./, (first) => first.toUpperCase()),
        'count',
        (job) => job.counters?.[name] ?? null,
        (job) => name.endsWith('Skipped') && Boolean(job.counters?.[name]) && 'doubtful',
      ]),
    ]),
  };
}

export function toneOf(concern: Concern): Tone {
  return gravityOf(concern) < gravityOf({ kind: 'recovered' }) ? 'bad' : 'doubtful';
}

export function textOf(entry: Entry | undefined, { kind }: Column): string {
  const value = entry?.value ?? null;
  if (typeof value !== 'number') return value === null ? '–' : printable(value);
  return kind === 'duration' ? formatDuration(value) : String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function periodInWords({ from, to }: PeriodReport, zone: Zone): string {
  const local = (iso: string): string => formatToSecond(Date.parse(iso), zone).replace(/:00$/, '');
  return `${local(from)} to ${local(to)} (${zone ?? 'local time'})`;
}

/** The whole report in one line. */
export function verdictOf({ attention, plans }: PeriodReport): string {
  const sum = (count: 'made' | 'succeeded'): number => plans.reduce((total, plan) => total + plan[count], 0);
  const runs =
    sum('made') === 0 ? 'no runs' : `${sum('succeeded')} of ${countOf(sum('made'), 'run')} succeeded`;
  if (attention.length === 0) return `Nothing needs attention; ${runs}`;
  return `${countOf(attention.length, 'thing')} ${attention.length > 1 ? 'need' : 'needs'} attention; ${runs}`;
}
