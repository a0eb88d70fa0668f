import type { Environment } from '../run/run.ts';
import { type Plan, usesWorkers } from '../plan/plan.ts';
import { parseAddress } from '../remote/address.ts';

/** `env` is a run's, so that a service can keep the URL in an `envFile`. `--redis` sets this process's own. */
export function redisUrlOf(env: Environment): string | undefined {
  return process.env['MGP_REDIS'] || env['MGP_REDIS'];
}

/** Before a run is stored, so that none begins that could not go on. */
export function requireRedis(plan: Plan, env: Environment): void {
  if (usesWorkers(plan)) parseAddress(redisUrlOf(env));
}
