import { readdir, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { DAY, type Instant } from '../time/units.ts';
import type { KnownPlan } from './plans.ts';
import { findRun, nextRunId } from './runs.ts';
import type { Store } from './store.ts';

// Other mothers wait for the lock meanwhile.
const RUNS_PER_TRANSACTION = 50;

// The newest run stays too: it carries the first due time that no success has covered.
const EXPIRED = `
  WITH own AS NOT MATERIALIZED (SELECT * FROM runs WHERE plan_id = ?1 AND parent_id IS NULL)
  SELECT id FROM own
  WHERE status <> 'running'
    AND (ended_at < ?3 OR id <= (SELECT id FROM own ORDER BY id DESC LIMIT 1 OFFSET ?2))
    AND id < (SELECT max(id) FROM own)
    AND id IS NOT (SELECT id FROM own WHERE status = 'succeeded' ORDER BY due_at DESC, id DESC LIMIT 1)
  ORDER BY id`;

// A run takes the runs of its `plan` jobs with it. One that was resumed meanwhile is spared.
const REMOVE = `
  WITH RECURSIVE doomed (id) AS (
    SELECT runs.id FROM json_each(?) CROSS JOIN runs ON runs.id = value WHERE status <> 'running'
    UNION ALL SELECT runs.id FROM doomed JOIN runs ON parent_id = doomed.id)
  DELETE FROM runs WHERE id IN doomed RETURNING id`;

export async function expiredRuns(
  store: Store,
  plan: Pick<KnownPlan, 'id' | 'keep'>,
  now: Instant,
): Promise<number[]> {
  const rows = await store.all<{ id: number }>(EXPIRED, [
    plan.id,
    plan.keep.runs,
    now - plan.keep.days * DAY,
  ]);
  return rows.map(({ id }) => id);
}

/** Rows go before folders, so that a crash leaves no run without its logs. */
export async function removeRuns(store: Store, ids: readonly number[]): Promise<void> {
  for (let done = 0; done < ids.length; done += RUNS_PER_TRANSACTION) {
    const removed = await store.transaction(async (queries) => {
      const rows = await queries.all<{ id: number }>(REMOVE, [
        JSON.stringify(ids.slice(done, done + RUNS_PER_TRANSACTION)),
      ]);
      await queries.run(
        'DELETE FROM sources WHERE NOT EXISTS (SELECT 1 FROM runs WHERE source_id = sources.id)',
      );
      return rows;
    });
    for (const { id } of removed) await rm(store.folderOf(id), { recursive: true, force: true });
  }
}

/** Folders that such a crash left behind. */
export async function removeStrayFolders(store: Store): Promise<void> {
  const next = await nextRunId(store);
  for (const name of await readdir(dirname(store.folderOf(0))).catch(() => [])) {
    const id = /^\d+$/.test(name) ? Number(name) : next;
    if (id < next && !(await findRun(store, id)))
      await rm(store.folderOf(id), { recursive: true, force: true });
  }
}
