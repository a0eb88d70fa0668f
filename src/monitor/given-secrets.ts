import type { JsonObject } from '../json.ts';
import { type Secret, Secrets } from '../launch/secrets.ts';
import type { Plan } from '../plan/plan.ts';
import { NO_RUN } from '../plan/template.ts';
import { knownSecrets, secretsOf } from '../report/known-secrets.ts';
import type { RunRecord } from '../run/records.ts';
import type { Queries } from '../sqlite.ts';

const MOST_PER_PLAN = 100;

/** What a run with these parameters, and otherwise the defaults, would hold secret. */
export function secretsWith(plan: Plan, params: JsonObject): Secrets {
  if (plan.secrets.length === 0) return Secrets.none;
  return secretsOf(plan, { params: { ...plan.params, ...params }, run: NO_RUN });
}

/** A secret that came as a parameter is stored nowhere. The monitor masks those that it was given while it lives. */
export class GivenSecrets {
  readonly #byPlan = new Map<number, Secret[]>();

  remember(planId: number, plan: Plan, params: JsonObject): void {
    const fresh = secretsWith(plan, params).entries;
    const others = (this.#byPlan.get(planId) ?? []).filter(
      ([, old]) => !fresh.some(([, value]) => value === old),
    );
    this.#byPlan.set(planId, [...others.slice(-MOST_PER_PLAN), ...fresh]);
  }

  /** With those that any process can know. */
  async allOf(queries: Queries, run: RunRecord): Promise<Secrets> {
    return new Secrets([
      ...(this.#byPlan.get(run.planId) ?? []),
      ...(await knownSecrets(queries, run)).entries,
    ]);
  }
}
