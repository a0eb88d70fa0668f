import type { Queries } from '../../sqlite.ts';
import { listRuns } from '../../store/runs.ts';
import { takenSlots, takeSlot } from '../../store/schedules.ts';
import type { Instant } from '../../time/units.ts';
import { beginRun } from '../begin.ts';
import type { Mother, Taken } from '../mother.ts';
import type { Claimed } from './watched-plan.ts';

/** Why a backfill leaves a slot out. */
export type Omission = 'succeeded' | 'running' | 'pruned';

/** Stores the run of a past slot, unless the slot needs none. */
export async function beginBackfill(
  mother: Mother,
  { plan, planId, params, timetable }: Claimed,
  { dueAt, again }: { dueAt: Instant; again: boolean },
): Promise<Taken | Omission> {
  const omission = again ? undefined : await omissionOf(mother.store, planId, dueAt);
  if (omission) return omission;
  const request = { planId, params, origin: 'backfill', dueAt, timesOfDay: 'afterDue' } as const;
  return beginRun(mother, plan, request, async (queries) => {
    await takeSlot(queries, planId, dueAt, (after) => timetable.next(after));
  });
}

async function omissionOf(queries: Queries, planId: number, dueAt: Instant): Promise<Omission | undefined> {
  const entries = await listRuns(queries, { planId, parentId: null, dueFrom: dueAt, dueTo: dueAt + 1 });
  const statuses = entries.map(({ record }) => record.status);
  const settled = statuses.find((status) => status === 'succeeded' || status === 'running');
  if (settled || statuses.some((status) => status !== 'skipped')) return settled;
  // It had a run, and nothing says any more that this failed.
  const [taken] = await takenSlots(queries, planId, dueAt);
  return taken && taken.first <= dueAt ? 'pruned' : undefined;
}
