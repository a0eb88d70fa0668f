import { Failure, orFailure } from '../failure.ts';
import { secretsIn } from '../launch/plan-secrets.ts';
import { holdsMask, Secrets } from '../launch/secrets.ts';
import { environmentOf } from '../plan/environment.ts';
import { parsePlan, rereadPlan } from '../plan/parse.ts';
import type { Plan } from '../plan/plan.ts';
import type { Scope } from '../plan/template.ts';
import type { RunRecord } from '../run/records.ts';
import { scopeOfRun } from '../run/run.ts';
import type { Queries } from '../sqlite.ts';
import { findRun } from '../store/runs.ts';
import { sourceOfRun } from '../store/sources.ts';

/**
 * The values of a run's secrets, as far as another process can tell them: from its own environment,
 * the plan's file as it is now, and the files that this names. The store never has them.
 */
export async function knownSecrets(queries: Queries, run: RunRecord): Promise<Secrets> {
  const stored = await sourceOfRun(queries, run.id);
  const above = run.parent && (await findRun(queries, run.parent.run));
  const entries = above ? [...(await knownSecrets(queries, above.record)).entries] : [];
  if (!stored || !/secrets|worker|notify/i.test(stored.source)) return new Secrets(entries);

  for (const plan of [orFailure(() => parsePlan(stored.source, stored)), rereadPlan(stored)]) {
    if (plan instanceof Failure) continue;
    // A parameter that holds a secret was stored masked, and may have had its default.
    const defaults = Object.entries(plan.params).filter(
      ([name, value]) => value !== null && holdsMask(run.params[name] ?? null),
    );
    const params = { ...run.params, ...Object.fromEntries(defaults) };
    entries.push(...secretsOf(plan, { ...scopeOfRun(run), params }).entries);
  }
  return new Secrets(entries.filter(([name, value]) => value !== `[secret:${name}]`));
}

export function secretsOf(plan: Plan, scope: Pick<Scope, 'params' | 'run'>): Secrets {
  const made = orFailure(() => environmentOf(plan, scope, process.env));
  const env = made instanceof Failure ? process.env : made;
  return secretsIn(plan, { ...scope, env, result: () => undefined });
}
