// Slots that had no run are stored as runs all the same, so that history and alerts show them.
import type { RunRecord } from '../../run/records.ts';
import type { Queries } from '../../sqlite.ts';
import { firstDueAtOf, nextRunId, saveRun } from '../../store/runs.ts';
import { MOST_COUNTED, MOST_LISTED, type SlotReason, type Stretch } from '../../time/schedule/reckoning.ts';
import type { Instant } from '../../time/units.ts';
import { formatLocal, type Zone } from '../../time/zone.ts';

const CAUSES: Readonly<Record<SlotReason, string>> = {
  missed: 'no mother was awake',
  overlap: 'another run was still going',
  paused: 'the schedule was paused',
  weekend: 'it was the weekend',
  holiday: 'it was a holiday',
  window: 'the window was closed',
  blackout: 'there was a blackout',
};

export type Fate = Pick<RunRecord, 'status' | 'reason' | 'message' | 'stretch'>;

export function fateOf({ reason, count, last }: Stretch, zone: Zone): Fate {
  if (count === 1) return { status: 'skipped', reason, message: CAUSES[reason] };
  const stretch = { last, count: count === Infinity ? null : count };
  const extent = `${stretch.count ?? `over ${MOST_COUNTED}`} slots up to ${formatLocal(last, zone)}`;
  return { status: 'skipped', reason, message: `${CAUSES[reason]}, for ${extent}`, stretch };
}

/** Stores a run that ended as it was due. `draft` has no id yet. */
export async function storeNotRun(
  queries: Queries,
  draft: RunRecord,
  fate: Fate,
  now: Instant,
): Promise<RunRecord> {
  const record = {
    ...draft,
    ...fate,
    id: await nextRunId(queries),
    firstDueAt: await firstDueAtOf(queries, draft.planId, draft.dueAt, now),
    startedAt: now,
    endedAt: now,
  };
  await saveRun(queries, { record, mother: null, updatedAt: now }, null);
  return record;
}

/** Slots that are passed over one by one get a row each at first, and then lengthen the last row. */
export class Streak {
  #latest: { stretch: Stretch; record: RunRecord; rows: number } | undefined;

  /** Gives the row that holds it. */
  async add(
    queries: Queries,
    stretch: Stretch,
    draft: RunRecord,
    zone: Zone,
  ): Promise<{ row: RunRecord; isNew: boolean }> {
    const now = draft.startedAt;
    const latest = this.#latest?.stretch.reason === stretch.reason ? this.#latest : undefined;
    if (!latest || latest.rows < MOST_LISTED || stretch.first <= latest.stretch.last) {
      const record = await storeNotRun(queries, draft, fateOf(stretch, zone), now);
      this.#latest = { stretch, record, rows: (latest?.rows ?? 0) + 1 };
      return { row: record, isNew: true };
    }
    latest.stretch = { ...latest.stretch, last: stretch.last, count: latest.stretch.count + stretch.count };
    const record = { ...latest.record, ...fateOf(latest.stretch, zone), endedAt: now };
    await saveRun(queries, { record, mother: null, updatedAt: now }, null);
    return { row: record, isNew: false };
  }

  end(): void {
    this.#latest = undefined;
  }
}
