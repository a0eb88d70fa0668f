// A run's jobs as a table: redrawn while it is live, and printed once by `status` and at its end.
import { printable } from '../../report/log-text.ts';
import { hasEnded, type JobRecord, type JobState, type Sample } from '../../run/records.ts';
import { describeWait, formatBytes } from '../../run/words.ts';
import { formatDuration } from '../../time/duration.ts';
import { type Instant, SECOND } from '../../time/units.ts';
import { type Cell, clip, LOOKS, paint, tabulate } from './text.ts';

export interface Frame {
  readonly width: number;
  readonly height: number;
  readonly now: Instant;
}

const STATUSES = ['running', 'failed', 'cancelled', 'waiting', 'succeeded', 'skipped'] as const;
const BAR_CELLS = 10;

/** `2 running, 1 failed, 40 succeeded`. A job that has items is counted as those. */
export function tally(jobs: readonly JobRecord[]): string {
  const owners = new Set(jobs.map(({ item }) => item?.of));
  const counts = new Map<string, number>();
  for (const { name, state } of jobs)
    if (!owners.has(name)) counts.set(state.status, (counts.get(state.status) ?? 0) + 1);
  return STATUSES.flatMap((status) => (counts.has(status) ? [`${counts.get(status)} ${status}`] : [])).join(
    ', ',
  );
}

export function jobTable(jobs: readonly JobRecord[], { width, height, now }: Frame): string[] {
  const shown = mostTelling(jobs, jobs.length > height ? Math.max(0, height - 1) : height);
  const states = new Map(jobs.map(({ name, state }) => [name, state]));
  const rows = shown.map((job): Cell[] => {
    const { state, startedAt } = job;
    const { sign, style } = LOOKS[state.status];
    const lasted = startedAt === null ? undefined : (hasEnded(state) ? state.endedAt : now) - startedAt;
    const detail =
      job.item === null && states.has(`${job.name}[0]`) && !hasEnded(state)
        ? itemsDetail(job, states)
        : detailOf(job, states, now);
    return [
      { text: `  ${sign} ${state.status}`, style },
      { text: job.name },
      {
        text: lasted === undefined ? '' : hasEnded(state) ? formatDuration(lasted) : ticking(lasted),
        style: 'dim',
      },
      {
        text: printable(detail),
        style: state.status === 'failed' ? 'red' : state.status === 'running' ? undefined : 'dim',
      },
    ];
  });
  const columns = [
    { least: 13 },
    { most: Math.max(12, Math.floor(width / 3)) },
    { least: 5, alignRight: true },
    {},
  ];
  const lines = tabulate(columns, rows, width);
  const hidden = jobs.length - shown.length;
  return hidden > 0 ? [...lines, paint('dim', clip(`  … and ${hidden} more`, width))] : lines;
}

/** In whole seconds, for a figure that is redrawn about that often. */
export function ticking(duration: number): string {
  return duration < SECOND ? '0s' : formatDuration(Math.floor(duration / SECOND) * SECOND);
}

/** Those that most need looking at, in plan order. */
function mostTelling(jobs: readonly JobRecord[], most: number): readonly JobRecord[] {
  if (jobs.length <= most) return jobs;
  const failed = jobs.filter(({ state }) => state.status === 'failed');
  // Many failures must not hide what runs, nor the other way round.
  const chosen = new Set(failed.slice(0, Math.floor(most / 3)));
  for (const status of STATUSES) {
    for (const job of jobs) if (chosen.size < most && job.state.status === status) chosen.add(job);
  }
  return jobs.filter((job) => chosen.has(job));
}

function detailOf(job: JobRecord, states: ReadonlyMap<string, JobState>, now: Instant): string {
  const { state, attempt, attempts } = job;
  if (state.status === 'waiting') {
    const countdown = (at: Instant): string => (at > now ? `in ${ticking(at - now + SECOND - 1)}` : 'now');
    return describeWait(job, state, (name) => states.get(name), countdown);
  }
  const sample = attempt?.sample ?? {};
  const facts = hasEnded(state)
    ? [state.message, countersOf(sample), ...(state.message === null ? totalsOf(sample) : [])]
    : [
        sample.waitingFor,
        attempt?.stop && 'stopping',
        progressOf(sample),
        countersOf(sample),
        ...loadOf(sample),
      ];
  return [attempts > 1 && `attempt ${attempts}`, ...facts, sample.host && `on ${sample.host}`]
    .filter(Boolean)
    .join(' · ');
}

function itemsDetail({ name }: JobRecord, states: ReadonlyMap<string, JobState>): string {
  let done = 0;
  let total = 0;
  for (let item = states.get(`${name}[0]`); item; item = states.get(`${name}[${(total += 1)}]`)) {
    if (hasEnded(item)) done += 1;
  }
  return `${progressOf({ progress: { done, total } })} items`;
}

function progressOf({ progress, counters }: Sample): string | undefined {
  if (!progress) return undefined;
  const { done, total } = progress;
  if (!total) return counters ? undefined : `${done} done`;
  const share = Math.min(1, Math.max(0, done / total));
  const filled = Math.floor(share * BAR_CELLS);
  const bar = '█'.repeat(filled) + '░'.repeat(BAR_CELLS - filled);
  return `${bar} ${counters ? `${Math.floor(share * 100)}%` : `${done}/${total}`}`;
}

function countersOf({ counters = {} }: Sample): string {
  const telling = Object.entries(counters).filter(([name, count]) => count !== 0 && name !== 'commits');
  return telling.map(([name, count]) => `${name} ${count}`).join(', ');
}

function loadOf({ cpuPercent, memoryBytes }: Sample): string[] {
  return cpuPercent === undefined || memoryBytes === undefined
    ? []
    : [`cpu ${cpuPercent}%`, formatBytes(memoryBytes)];
}

function totalsOf({ cpuMs, peakMemoryBytes }: Sample): (string | false)[] {
  return [
    Boolean(cpuMs) && `cpu ${formatDuration(cpuMs ?? 0)}`,
    peakMemoryBytes !== undefined && formatBytes(peakMemoryBytes),
  ];
}
