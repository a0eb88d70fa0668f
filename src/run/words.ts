import type { JobRecord, JobState, Waiting } from './records.ts';
import { hasEnded } from './records.ts';

/** `a`, `a and b`, `a, b, c and 7 more`. */
export function listOf(names: readonly string[], conjunction = 'and', most = 3): string {
  const shown = names.length > most + 1 ? [...names.slice(0, most), `${names.length - most} more`] : names;
  return shown.length > 1
    ? `${shown.slice(0, -1).join(', ')} ${conjunction} ${shown.at(-1)}`
    : shown.join('');
}

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatBytes(bytes: number): string {
  const [size, unit] =
    bytes >= 2 ** 30 ? [2 ** 30, 'GB'] : bytes >= 2 ** 20 ? [2 ** 20, 'MB'] : [2 ** 10, 'kB'];
  return `${Number((bytes / size).toFixed(unit === 'GB' ? 1 : 0))} ${unit}`;
}

/** What a job waits for. `when` puts an instant as the reader wants it: `at 02:00`, or `in 5s`. */
export function describeWait(
  job: JobRecord,
  state: Waiting,
  stateOf: (job: string) => JobState | undefined,
  when: (instant: number) => string,
): string {
  switch (state.reason) {
    case 'after': {
      const open = job.after.map((each) => each.job).filter((name) => !hasEnded(stateOf(name) ?? state));
      return open.length > 0 ? `waits for ${listOf(open, job.join === 'any' ? 'or' : 'and')}` : 'waits';
    }
    case 'at':
      return `starts ${when(state.until)}`;
    case 'retry':
      return `${job.attempt?.verdict?.message ?? 'failed'}; tries again ${when(state.until)}`;
    case 'slot':
      return job.pool === null ? 'waits for a free slot' : `waits for a slot in pool ${job.pool}`;
    case 'items':
      return 'waits for its first item to start';
  }
}
