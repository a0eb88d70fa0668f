// One mother a plan. A claim names her process, and so lapses by itself when that is gone.
import { existsSync, rmSync } from 'node:fs';
import { Failure } from '../failure.ts';
import { isAlive } from '../launch/process/identity.ts';
import type { Plan } from '../plan/plan.ts';
import type { Queries } from '../sqlite.ts';
import type { Owner } from '../store/owner.ts';
import { assignPlan, findPlan, type KnownPlan, savePlan } from '../store/plans.ts';
import { listRuns } from '../store/runs.ts';
import { socketOf } from './control/address.ts';
import type { Mother } from './mother.ts';

/** Returns the plan's id. She may claim it again, as when its file has changed. */
export function claimPlan(mother: Mother, plan: Plan, moved = false): Promise<number> {
  if (plan.name === undefined && plan.path !== plan.realPath) {
    const advice = 'Give it a "name" if the link may change, as in a deploy';
    mother.notice('warn', `${plan.path} has no name, so its history belongs to ${plan.realPath}. ${advice}.`);
  }
  return mother.store.transaction(async (queries) => {
    const known = await identify(queries, plan, moved);
    if (known) {
      const unfinished = await listRuns(queries, { planId: known.id, status: 'running', parentId: null });
      for (const { mother: other } of [known, ...unfinished])
        displace(mother, other, `the plan ${plan.label}`);
    }
    const id = await savePlan(queries, plan, known?.id);
    await assignPlan(queries, id, mother.identity);
    return id;
  });
}

/** The plan's row, if it has one. Throws if its name is another file's. */
export async function identify(queries: Queries, plan: Plan, moved: boolean): Promise<KnownPlan | undefined> {
  const known = await findPlan(queries, plan);
  if (!known || moved || known.realPath === plan.realPath || known.path === plan.path) return known;
  if (!existsSync(known.realPath)) return known;
  throw new Failure(
    'usage',
    `The name "${plan.label}" belongs to ${known.realPath}, which is still there.\n` +
      `If ${plan.path} is a copy, give it a name of its own. If the plan has moved, start it once with --moved.`,
  );
}

/** Throws if another mother, who has `what`, is alive. */
export function displace(mother: Mother, other: Owner | null, what: string): void {
  if (!other || other.token === mother.identity.token) return;
  if (isAlive(other)) throw new Failure('taken', `Another mother (pid ${other.pid}) has ${what}.`);
  rmSync(socketOf(mother.store.dir, other), { force: true });
}
