import type { JobContext, RunContext } from '../job-context.ts';
import type { JsonObject } from '../json.ts';
import type { Job, Plan } from '../plan/plan.ts';
import type { Scope } from '../plan/template.ts';
import type { Ending, Outcome } from '../run/outcome.ts';
import type { Attempt, Sample } from '../run/records.ts';
import type { Duration, Instant } from '../time/units.ts';
import type { Ancestor } from './ancestors.ts';
import type { Secrets } from './secrets.ts';

/** What all the attempts of a run share. */
export interface RunSetting {
  readonly plan: Plan;
  readonly run: RunContext;
  readonly stateDir: string;
  /** Where its logs and outcomes go. */
  readonly folder: string;
  /** Where its jobs' own folders go, if not there too. */
  readonly workFolder?: string;
  readonly secrets: Secrets;
  readonly shared: NonNullable<JobContext['shared']>;
  /** How many plans lie above this one. */
  readonly depth: number;
}

/** One attempt at a job, as a launcher is asked for it. Its templates are not filled in yet. */
export interface Assignment {
  readonly setting: RunSetting;
  readonly job: Job;
  /** `load[3]` for an item. */
  readonly name: string;
  readonly attempt: number;
  readonly pass: number;
  readonly log: string;
  readonly scope: Scope;
  /** The jobs that it waits for directly. */
  parents(): readonly Ancestor[];
  onSample(sample: Sample): void;
}

/** One attempt, from its wait at the gate to the removal of its files. */
export interface Execution {
  /** Stored before `go`, and given back to `adopt`. */
  readonly handle: JsonObject;
  /** What is known before the go. */
  readonly sample: Sample;
  /** Never rejects. Settles when the log is whole and, after a `stop`, when every process is gone. */
  readonly ended: Promise<Ending>;
  /** False once it has died at the gate. */
  readonly isWaiting: boolean;
  /** If set, it takes a timed go this much early, and keeps to `notBefore` by itself. */
  readonly lead?: Duration;
  go(notBefore?: Instant): void;
  /** Asks it to end, and forces it at `killAt`. Before the go it ends as `unstarted`. May be called again. */
  stop(killAt: Instant): void;
  /** It will not be needed, and was never stored. */
  dismiss(): void;
  /** The mother is leaving. Settles when the attempt can do without her. */
  detach(): Promise<void>;
  /** Its ending is stored. Settles when nothing of it is left but its log. */
  forget(): Promise<void>;
}

export interface Launcher {
  /** Whether `prepare` is slow enough, and harmless enough, to do before the job is due. */
  spawnsAhead(assignment: Assignment): boolean;
  /** None of the job's code runs yet. `hasTime` says that the go is some way off. A `Failure` fails the attempt. */
  prepare(assignment: Assignment, hasTime: boolean): Execution;
  /** Takes over an attempt that an earlier mother began, whether it is still going or not. */
  adopt(assignment: Assignment, attempt: Attempt): Execution;
}

/** An attempt whose outcome is known from the start. */
export function foregone(outcome: Outcome | Promise<Outcome>, at: Instant): Execution {
  return {
    handle: {},
    sample: {},
    ended: Promise.resolve(outcome).then((known) => ({ outcome: known, at, sample: {} })),
    isWaiting: false,
    go() {},
    stop() {},
    dismiss() {},
    async detach() {},
    async forget() {},
  };
}
