// What alerts and the period report agree to call trouble.
import type { JobRecord } from '../run/records.ts';
import { type Duration, SECOND } from '../time/units.ts';

/** "Well past": half as long again, and never by so little that a process's start could account for it. */
export function overdueAfter(expect: Duration): Duration {
  return expect + Math.max(Math.ceil(expect / 2), SECOND);
}

export function countSkippedItems(counters: Readonly<Record<string, number>> | null | undefined): number {
  return Object.entries(counters ?? {}).reduce(
    (sum, [name, count]) => sum + (name.endsWith('Skipped') ? count : 0),
    0,
  );
}

/** The failures that have a cause of their own: an item, and not the job that failed because of it. */
export function failedJobs(jobs: readonly JobRecord[]): JobRecord[] {
  const failed = jobs.filter(({ state }) => state.status === 'failed');
  const owners = new Set(failed.map(({ item }) => item?.of));
  return failed.filter(({ name }) => !owners.has(name));
}
