import { rmSync } from 'node:fs';
import type { JobRecord } from '../../run/records.ts';
import { jobsOf } from '../../store/jobs.ts';
import { findRun } from '../../store/runs.ts';
import { returnSlot } from '../../store/schedules.ts';
import type { Store } from '../../store/store.ts';

/**
 * Takes back a run that was set up ahead of its slot and that no mother has any more, if it never got to
 * its time. The slot is then like any other: paused, missed or yet to come.
 */
export async function withdrawIfEarly(store: Store, runId: number, isKnownEarly = false): Promise<void> {
  const isWithdrawn = await store.transaction(async (queries) => {
    const record = (await findRun(queries, runId))?.record;
    if (record?.status !== 'running' || record.origin !== 'schedule' || record.halt) return false;
    const jobs = await jobsOf(queries, runId, { withResults: false });
    const awaitsTheSlot = ({ state }: JobRecord): boolean =>
      'until' in state && state.until === record.startedAt;
    if (jobs.some(({ attempts }) => attempts > 0) || !(isKnownEarly || jobs.some(awaitsTheSlot)))
      return false;
    await returnSlot(queries, record);
    return true;
  });
  if (isWithdrawn) rmSync(store.folderOf(runId), { recursive: true, force: true });
}
