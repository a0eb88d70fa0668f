import { Failure } from '../failure.ts';
import { rereadPlan } from '../plan/parse.ts';
import type { Plan } from '../plan/plan.ts';
import { stampOf } from '../plan/stamp.ts';
import type { KnownPlan } from '../store/plans.ts';

/** The files of the plans that the state knows, as they are now. Each is read again only once it has changed. */
export class PlanFiles {
  readonly #read = new Map<number, { readonly stamp: string; readonly plan: Plan | Failure }>();

  /** The plan, or why its file cannot be read. */
  of(known: KnownPlan): Plan | Failure {
    const stamp = `${stampOf(known.path)} ${known.path}`;
    let entry = this.#read.get(known.id);
    if (entry?.stamp !== stamp) this.#read.set(known.id, (entry = { stamp, plan: rereadPlan(known) }));
    return entry.plan;
  }

  require(known: KnownPlan): Plan {
    const plan = this.of(known);
    if (plan instanceof Failure) throw plan;
    return plan;
  }
}
