import type { Queries } from '../sqlite.ts';
import type { Instant } from '../time/units.ts';

export const ACTION_KINDS = ['run', 'stop', 'resume', 'mark', 'pause', 'unpause'] as const;

/** Something that an operator did. */
export interface ActionRecord {
  readonly planId: number;
  readonly runId: number | null;
  readonly at: Instant;
  readonly kind: (typeof ACTION_KINDS)[number];
  readonly job: string | null;
  /** Completes "stopped by …". */
  readonly origin: string;
}

export async function addAction(queries: Queries, action: ActionRecord): Promise<void> {
  const { planId, runId, at, kind, job, origin } = action;
  await queries.run(
    // A short run may have been pruned already.
    `INSERT INTO actions (plan_id, run_id, at, kind, job, origin)
     VALUES (?, (SELECT id FROM runs WHERE id = ?), ?, ?, ?, ?)`,
    [planId, runId, at, kind, job, origin],
  );
}

/** Newest first. */
export function listActions(
  queries: Queries,
  of: { readonly planId: number } | { readonly runId: number },
  limit: number,
): Promise<ActionRecord[]> {
  const [column, id] = 'runId' in of ? ['run_id', of.runId] : ['plan_id', of.planId];
  return queries.all<ActionRecord>(
    `SELECT plan_id AS planId, run_id AS runId, at, kind, job, origin
     FROM actions WHERE ${column} = ? ORDER BY id DESC LIMIT ?`,
    [id, limit],
  );
}
