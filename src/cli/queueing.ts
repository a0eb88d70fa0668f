// For `start --once`, `resume` and `backfill` of a plan whose schedule a live mother keeps.
import { keeperOf } from '../mother/schedule/commands.ts';
import { Follower } from '../mother/schedule/follower.ts';
import type { Plan } from '../plan/plan.ts';
import { identify } from '../mother/claim.ts';
import { asDetached } from '../mother/detached.ts';
import { withStore } from './arguments.ts';
import { attending, type MotheringOptions } from './mothering.ts';

/** Gives the exit code, or nothing if there is no such mother and `work` was not called. */
export function queueing(
  plan: Plan,
  options: MotheringOptions,
  work: (follower: Follower) => Promise<unknown>,
): Promise<number | undefined> {
  return withStore(options, async (store) => {
    const planId = (await identify(store, plan, true))?.id;
    const keeper = planId === undefined ? undefined : await keeperOf(store, planId);
    if (planId === undefined || !keeper) return undefined;
    // A copy of the file must not set off a run of the original.
    await identify(store, plan, false);
    const follower = new Follower(store, { plan, planId, keeper });
    return attending(follower, options, () => {
      follower.notice(
        'info',
        `Queueing with the mother that keeps ${plan.label} to its schedule (pid ${keeper.pid}).`,
      );
      asDetached()?.announce({ run: null });
      return work(follower);
    });
  });
}
