import { HOUR, SECOND } from '../time/units.ts';
import type { Job, Plan, Retry } from './plan.ts';

export const PLAN_DEFAULTS = {
  concurrency: 16,
  keep: { runs: 1000, days: 90 },
  restartWithin: HOUR,
} as const satisfies Partial<Plan>;

export const NO_RETRY: Retry = { times: 0, delay: 0, factor: 1, maxDelay: undefined, exitCodes: undefined };

export const JOB_DEFAULTS = {
  ifLate: 'quit',
  join: 'all',
  onFailure: 'continue',
  killGrace: 10 * SECOND,
  priority: 0,
} as const satisfies Partial<Job>;

export const SCHEDULE_DEFAULTS = {
  overlap: 'skip',
  missed: 'latest',
  maxMissed: 100,
  shift: 'skip',
  overrun: 'continue',
} as const;
