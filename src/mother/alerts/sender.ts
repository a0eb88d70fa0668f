import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import { secretsIn } from '../../launch/plan-secrets.ts';
import { environmentOf } from '../../plan/environment.ts';
import type { Plan } from '../../plan/plan.ts';
import type { Scope } from '../../plan/template.ts';
import type { Sender } from '../../report/alerts/receivers.ts';
import { isoOf } from '../../time/units.ts';
import { dateIn } from '../../time/zone.ts';

/** For sending outside any run. An `envFile` that is gone may be the very thing to alert of, so `fallback` stands in. */
export function senderOf(
  plan: Plan,
  params: JsonObject,
  fallback: Scope['env'] | null = process.env,
): Sender {
  const now = Date.now();
  const base = { params, run: { id: 0, dueAt: isoOf(now), date: dateIn(now, plan.timezone) } };
  let env: Scope['env'];
  try {
    env = environmentOf(plan, base, process.env);
  } catch (error) {
    if (!(error instanceof Failure) || !fallback) throw error;
    env = fallback;
  }
  const scope = { ...base, env, result: () => undefined };
  return { plan, scope, secrets: secretsIn(plan, scope) };
}
