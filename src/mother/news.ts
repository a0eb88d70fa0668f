import type { Secrets } from '../launch/secrets.ts';
import type { Step } from '../run/events.ts';
import type { Changes, JobRecord, RunRecord } from '../run/records.ts';
import type { StoredRun } from '../run/resume.ts';
import type { Run } from '../run/run.ts';
import { type Rewrite, rewriteJob, rewriteRun } from './masking.ts';

/** What one event did to a run, with its secrets masked. The store gets it first, then all who listen. */
export interface News {
  readonly run: RunRecord;
  readonly changes: Changes;
  /** The changes that put a job in another state, as opposed to new samples. */
  readonly transitions: readonly JobRecord[];
}

export function newsOf(run: Run, { changes, transitions }: Step, secrets: Secrets): News {
  if (secrets.entries.length === 0) return { run: run.record, changes, transitions };
  const mask: Rewrite = (value) => secrets.mask(value);
  const record = rewriteRun(run.record, mask);
  return {
    run: record,
    changes: {
      ...changes,
      run: changes.run && record,
      jobs: changes.jobs.map((job) => rewriteJob(job, mask)),
    },
    transitions: transitions.map((job) => rewriteJob(job, mask)),
  };
}

/** The whole run as it would be read back from the store. */
export function snapshotOf(run: Run, secrets: Secrets): StoredRun {
  const jobs = [...run.tasks.values()].flatMap((task) =>
    task.record.item ? [] : [task, ...(task.items ?? [])].map(({ record }) => record),
  );
  if (secrets.entries.length === 0) return { record: run.record, jobs };
  const mask: Rewrite = (value) => secrets.mask(value);
  return { record: rewriteRun(run.record, mask), jobs: jobs.map((job) => rewriteJob(job, mask)) };
}
