// What follows the end of a run.
import { rmSync } from 'node:fs';
import { messageOf } from '../failure.ts';
import { resultsDirOf } from '../launch/files.ts';
import type { Plan } from '../plan/plan.ts';
import type { RunRecord } from '../run/records.ts';
import { expiredRuns, removeRuns } from '../store/prune.ts';
import type { Mother } from './mother.ts';
import { stopOrphans } from './orders.ts';

export async function tidyUp(mother: Mother, record: RunRecord, plan: Plan): Promise<void> {
  const hasInnerPlans = [...plan.jobs.values()].some(({ action }) => action.kind === 'plan');
  if (hasInnerPlans) await stopOrphans(mother, record.id);
  await pruneAfter(mother, record, plan);
}

/** The run is stored by now, so a failure here is only worth a warning. */
export async function pruneAfter(mother: Mother, record: RunRecord, { keep }: Plan): Promise<void> {
  const { store, clock } = mother;
  try {
    rmSync(resultsDirOf(store.folderOf(record.id)), { recursive: true, force: true });
    if (!record.parent)
      await removeRuns(store, await expiredRuns(store, { id: record.planId, keep }, clock.now()));
  } catch (error) {
    mother.notice('warn', `Old runs could not be pruned: ${messageOf(error)}`);
  }
}
