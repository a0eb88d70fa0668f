// A simulation for people: a line for each run, and a chart of those that differ.
import type { Simulation } from '../../mother/schedule/simulation.ts';
import type { Plan } from '../../plan/plan.ts';
import { printable } from '../../report/log-text.ts';
import { criticalPath } from '../../run/critical-path.ts';
import { hasEnded, type JobRecord, type RunRecord } from '../../run/records.ts';
import type { StoredRun } from '../../run/resume.ts';
import { countOf } from '../../run/words.ts';
import { formatDuration } from '../../time/duration.ts';
import type { Instant } from '../../time/units.ts';
import { dateIn, formatDue, formatLocal, type Zone } from '../../time/zone.ts';
import { type Cell, LOOKS, paint, tabulate, terminalWidth } from './text.ts';

const MOST_LISTED = 40;
const MOST_CHARTS = 3;
const MOST_BARS = 60;
const LONGEST_NAME = 20;

interface Review extends StoredRun {
  readonly overlap: string | undefined;
  readonly overrun: string | undefined;
}

export function describeSimulation(plan: Plan, { runs, notes, timetable }: Simulation): string[] {
  const zone = plan.timezone;
  const title = `${paint('bold', printable(plan.label))} ${timetable ? `runs ${timetable.words}` : 'has no schedule'}.`;
  if (runs.length === 0) return [title, '', 'No run is due in that period.'];
  const reviews = review(runs);
  const kinds = new Map<string, Review>();
  for (const run of reviews) {
    const kind = [run.record.status, Boolean(run.overlap), Boolean(run.overrun)].join();
    if (run.jobs.length > 0 && !kinds.has(kind)) kinds.set(kind, run);
  }
  return [
    title,
    ...[...kinds.values()].slice(0, MOST_CHARTS).flatMap((run) => ['', ...chart(run, zone)]),
    ...(runs.length > 1 ? ['', ...list(reviews, zone), '', total(reviews)] : []),
    ...(notes.length > 0 ? ['', ...notes.map((note) => paint('dim', printable(note)))] : []),
  ];
}

function review(runs: readonly StoredRun[]): Review[] {
  let longest: RunRecord | undefined;
  return runs.map(({ record, jobs }) => {
    const before = longest && endOf(longest) > record.dueAt ? longest : undefined;
    if (record.status !== 'skipped' && (!longest || endOf(record) > endOf(longest))) longest = record;
    const wait =
      record.startedAt > record.dueAt ? `, so waits ${formatDuration(record.startedAt - record.dueAt)}` : '';
    const excess = record.window ? endOf(record) - record.window.closesAt : 0;
    const isCut = jobs.some(({ state }) => hasEnded(state) && state.reason === 'window');
    return {
      record,
      jobs,
      overlap: before && `overlaps run ${before.id}${wait}`,
      overrun:
        excess > 0
          ? `overruns the window by ${formatDuration(excess)}`
          : isCut
            ? 'is cut off by the window'
            : undefined,
    };
  });
}

function endOf({ endedAt, startedAt }: RunRecord): Instant {
  return endedAt ?? startedAt;
}

function remarksOn({ record, overlap, overrun }: Review): string[] {
  return [overlap, overrun, record.status !== 'skipped' && record.message].flatMap((remark) => remark || []);
}

function list(reviews: readonly Review[], zone: Zone): string[] {
  const remarkable = reviews.filter((run) => remarksOn(run).length > 0);
  const shown =
    reviews.length <= MOST_LISTED
      ? reviews
      : (remarkable.length > 0 ? remarkable : reviews).slice(0, MOST_LISTED / 2);
  const rows = shown.map((run): Cell[] => {
    const { id, dueAt, startedAt, status } = run.record;
    return [
      { text: String(id) },
      { text: formatDue(dueAt, zone) },
      { text: `${LOOKS[status].sign} ${status}`, style: LOOKS[status].style },
      { text: status === 'skipped' ? '' : formatDuration(endOf(run.record) - startedAt) },
      { text: printable(remarksOn(run).join('; ')), style: 'yellow' },
    ];
  });
  const heading = ['RUN', 'DUE', 'STATUS', 'TAKES', ''].map((text): Cell => ({ text, style: 'dim' }));
  const rest = reviews.length - shown.length;
  return [
    ...tabulate(
      [{ alignRight: true }, {}, {}, { alignRight: true }, {}],
      [heading, ...rows],
      terminalWidth(),
    ),
    ...(rest > 0 ? [paint('dim', `… and ${rest} more, which --json lists`)] : []),
  ];
}

function total(reviews: readonly Review[]): string {
  const count = (holds: (run: Review) => unknown): number => reviews.filter(holds).length;
  const statuses = [...new Set(reviews.map(({ record }) => record.status))];
  const parts = statuses.map((status) => `${count(({ record }) => record.status === status)} ${status}`);
  const troubles = [
    countOf(
      count(({ overlap }) => overlap),
      'overlap',
    ),
    countOf(
      count(({ overrun }) => overrun),
      'window overrun',
    ),
  ];
  return `${countOf(reviews.length, 'run')}: ${parts.join(', ')}; ${troubles.join(', ')}.`;
}

function chart(run: Review, zone: Zone): string[] {
  const { record, jobs } = run;
  const path = criticalPath(jobs);
  const critical = new Set(path);
  const own = jobs.filter(({ item }) => !item);
  const chosen = new Set(
    own.toSorted((a, b) => Number(critical.has(b.name)) - Number(critical.has(a.name))).slice(0, MOST_BARS),
  );
  const shown = own
    .filter((job) => chosen.has(job))
    .sort((a, b) => (a.startedAt ?? Infinity) - (b.startedAt ?? Infinity) || 0);
  const width = Math.max(10, Math.min(terminalWidth(), 100) - 56);
  const columnOf = (instant: Instant): number =>
    ((instant - record.startedAt) / (endOf(record) - record.startedAt || 1)) * width;
  const closing =
    record.window && record.window.closesAt <= endOf(record) ? record.window.closesAt : undefined;

  function barOf(from: Instant, to: Instant, fill: string): string {
    const start = Math.min(width - 1, Math.round(columnOf(from)));
    const cells = Array<string>(width)
      .fill('·')
      .fill(fill, start, Math.max(start + 1, Math.round(columnOf(to))));
    if (closing !== undefined) cells.splice(Math.round(columnOf(closing)), 0, '┃');
    return cells.join('');
  }

  function rowOf({ name, state, startedAt, attempts }: JobRecord): Cell[] {
    const { sign, style } = LOOKS[state.status];
    const label = { text: `${sign} ${name}`, style };
    if (!hasEnded(state) || startedAt === null)
      return [label, { text: '' }, { text: '' }, { text: state.status, style: 'dim' }];
    const bar = barOf(startedAt, state.endedAt, critical.has(name) ? '█' : '▒');
    const took = formatDuration(state.endedAt - startedAt) + (attempts > 1 ? ` ×${attempts}` : '');
    return [
      label,
      { text: clockOf(startedAt, zone) },
      { text: clockOf(state.endedAt, zone) },
      { text: bar, style },
      { text: took },
    ];
  }

  const end =
    dateIn(endOf(record), zone) === record.date
      ? clockOf(endOf(record), zone)
      : formatLocal(endOf(record), zone);
  const unrun = shown.flatMap(({ name, state }) =>
    hasEnded(state) && state.message ? [`${name}: ${state.message}`] : [],
  );
  const below = [
    `█ critical path: ${path.length > MOST_BARS ? countOf(path.length, 'job') : path.join(' → ') || 'none'}`,
    ...(closing === undefined ? [] : [`┃ the window closes at ${clockOf(closing, zone)}`]),
    ...(own.length > shown.length ? [`… and ${countOf(own.length - shown.length, 'more job')}`] : []),
    ...unrun,
  ];
  return [
    paint('bold', `Run ${record.id}, due ${formatDue(record.dueAt, zone)}: ${record.status} at ${end}`),
    ...remarksOn(run).map((remark) => paint('yellow', `! ${printable(remark)}`)),
    ...tabulate([{ most: LONGEST_NAME }, {}, {}, {}, {}], shown.map(rowOf), Infinity).map(
      (line) => `  ${line}`,
    ),
    ...below.map((line) => paint('dim', `  ${printable(line)}`)),
  ];
}

function clockOf(instant: Instant, zone: Zone): string {
  return formatLocal(instant, zone).slice(11, 19);
}
