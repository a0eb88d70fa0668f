import type { Instant } from '../time/units.ts';
import { hasEnded, type JobRecord } from './records.ts';

/**
 * The jobs that decided when the run ended, first to last: each was the last thing that the next waited
 * for. In a run that is under way it leads to the job that has been running longest.
 */
export function criticalPath(jobs: readonly JobRecord[]): string[] {
  const own = jobs.filter(({ item }) => !item);
  const byName = new Map(own.map((job) => [job.name, job]));
  const started = own.filter(({ startedAt }) => startedAt !== null);
  const byEnd = new Map(started.map((job) => [endOf(job), job]));
  const path = new Set<JobRecord>();

  function causeOf(job: JobRecord): JobRecord | undefined {
    const start = job.startedAt ?? endOf(job);
    const parent = lastToEnd(
      job.after.flatMap(({ job: name }) => byName.get(name) ?? []).filter((other) => endOf(other) <= start),
    );
    const freedAt = parent ? endOf(parent) : -Infinity;
    if (freedAt === start) return parent;
    // Otherwise it waited for its time, or for the slot of a job that ended just then.
    if (job.notBefore === start) return undefined;
    return byEnd.get(start) ?? ((job.notBefore ?? -Infinity) > freedAt ? undefined : parent);
  }

  for (let job = lastToEnd(started); job && !path.has(job); job = causeOf(job)) path.add(job);
  return [...path].flatMap(({ name, startedAt }) => (startedAt === null ? [] : [name])).reverse();
}

function endOf({ state }: JobRecord): Instant {
  return hasEnded(state) ? state.endedAt : Infinity;
}

function lastToEnd(jobs: readonly JobRecord[]): JobRecord | undefined {
  const isLater = (a: JobRecord, b: JobRecord): boolean =>
    endOf(a) === endOf(b) ? (a.startedAt ?? Infinity) < (b.startedAt ?? Infinity) : endOf(a) > endOf(b);
  return jobs.reduce<JobRecord | undefined>(
    (last, job) => (!last || isLater(job, last) ? job : last),
    undefined,
  );
}
