// The report of a period. As JSON, its fields are a promise to users.
import type { Duration } from '../../time/units.ts';

/** What plans and jobs both have. The counts are of runs. */
export interface Figures {
  /** The slots that were due; `null` without a schedule. */
  readonly expected: number | null;
  /** Runs by hand too, so it may be more than were expected. */
  readonly made: number;
  readonly succeeded: number;
  readonly failed: number;
  readonly withSkippedItems: number;
  /** Of what succeeded. */
  readonly averageMs: Duration | null;
}

export interface JobFigures extends Figures {
  readonly job: string;
  readonly skipped: number;
  readonly expectMs: Duration | null;
  readonly counters: Readonly<Record<string, number>> | null;
}

export interface PlanFigures extends Figures {
  readonly plan: string;
  readonly path: string;
  readonly schedule: string | null;
  readonly cancelled: number;
  readonly unfinished: number;
  readonly missed: number;
  readonly jobs: readonly JobFigures[];
}

/** With how each is shown, the gravest first. */
export const CONCERNS = {
  failed: 'Failed',
  noMother: 'No mother',
  interrupted: 'Interrupted',
  missed: 'Missed',
  badPlan: 'Bad plan',
  undelivered: 'Undelivered',
  recovered: 'Recovered',
  jobFailed: 'Job failed',
  skippedItems: 'Skipped items',
  slow: 'Slow',
  cancelled: 'Cancelled',
} as const;

export interface Concern {
  readonly kind: keyof typeof CONCERNS;
  readonly plan: string;
  readonly job: string | null;
  readonly run: number | null;
  readonly text: string;
}

export interface PeriodReport {
  readonly from: string;
  readonly to: string;
  /** The gravest first. */
  readonly attention: readonly Concern[];
  /** Those that need attention first. */
  readonly plans: readonly PlanFigures[];
}
