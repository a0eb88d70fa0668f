// What is stored of a run. Records are never changed in place: each transition makes a new one.
import type { Json, JsonObject } from '../json.ts';
import type { Dependency } from '../plan/plan.ts';
import type { Duration, Instant } from '../time/units.ts';

export type FailureReason = 'exit' | 'signal' | 'error' | 'timeout' | 'memory' | 'start' | 'lost';
export type SkipReason = 'after' | 'if' | 'disabled' | 'late' | 'window';
/** `stop` and `kill` are another job's `onFailure`; `cancel` is a person or a signal. */
export type HaltReason = 'stop' | 'kill' | 'window' | 'cancel';

export type Cause =
  | { readonly status: 'succeeded'; readonly reason: 'marked' | null; readonly message: string | null }
  | { readonly status: 'failed'; readonly reason: FailureReason; readonly message: string }
  | { readonly status: 'skipped'; readonly reason: SkipReason; readonly message: string }
  | { readonly status: 'cancelled'; readonly reason: HaltReason; readonly message: string };

/** What an ending means. */
export type Verdict = Cause & { readonly exitCode: number | null; readonly signal: string | null };

export type Ended = Verdict & { readonly endedAt: Instant; readonly result: Json };

export type Waiting =
  | { readonly status: 'waiting'; readonly reason: 'after' | 'slot' | 'items' }
  | { readonly status: 'waiting'; readonly reason: 'at' | 'retry'; readonly until: Instant };

export type JobState = Waiting | { readonly status: 'running' } | Ended;

export function hasEnded(state: JobState): state is Ended {
  return state.status !== 'waiting' && state.status !== 'running';
}

/** What is known of an attempt from watching it. Later values replace earlier ones, field by field. */
export interface Sample {
  readonly cpuMs?: number;
  readonly cpuPercent?: number;
  readonly memoryBytes?: number;
  readonly peakMemoryBytes?: number;
  readonly progress?: { readonly done: number; readonly total: number | null };
  readonly counters?: Readonly<Record<string, number>>;
  readonly skippedItems?: string;
  /** The machine, where it is not the mother's. */
  readonly host?: string;
  readonly pid?: number;
  /** Why an attempt that has been sent off has not begun. Its timeout counts from when this is cleared. */
  readonly waitingFor?: string | null;
  /** Comes with that clearing, which may be heard of late. */
  readonly beganAt?: Instant;
}

/** An order to end an attempt. Its cause outranks however the process then exits. */
export interface Stop {
  readonly cause: Cause;
  readonly at: Instant;
  readonly killAt: Instant;
}

export interface Attempt {
  readonly number: number;
  /** What its launcher needs to find it again. */
  readonly handle: JsonObject;
  readonly startedAt: Instant;
  readonly endedAt: Instant | null;
  readonly stop: Stop | null;
  readonly verdict: Verdict | null;
  readonly sample: Sample;
}

export interface JobRecord {
  /** `load[3]` for an item of `each`. */
  readonly name: string;
  readonly position: number;
  readonly item: { readonly of: string; readonly index: number; readonly value: Json } | null;
  // Copied from the plan, so that a run can be shown without it.
  readonly after: readonly Dependency[];
  readonly join: 'all' | 'any';
  readonly pool: string | null;
  readonly expect: Duration | null;
  /** Its `at`, resolved. */
  readonly notBefore: Instant | null;
  readonly state: JobState;
  /** Of its first attempt since the run began or was resumed. */
  readonly startedAt: Instant | null;
  readonly attempts: number;
  /** Attempts that count against `retry`; a resume starts them afresh. */
  readonly failures: number;
  /** Goes up when a resume repeats the job after it had succeeded. */
  readonly pass: number;
  /** The latest. */
  readonly attempt: Attempt | null;
}

export interface Halt {
  readonly reason: HaltReason;
  readonly message: string;
  /** Not even `always` jobs run. */
  readonly forced: boolean;
}

export type RunStatus = 'running' | 'succeeded' | 'failed' | 'cancelled' | 'skipped';

export interface RunRecord {
  readonly id: number;
  readonly uuid: string;
  readonly planId: number;
  /** The plan's label. */
  readonly plan: string;
  /** What asked for it: `start`, `schedule`, `trigger`, `backfill`, `monitor`, `plan`… */
  readonly origin: string;
  /** The attempt of a `plan` job that this run belongs to. */
  readonly parent: { readonly run: number; readonly job: string; readonly attempt: number } | null;
  readonly params: JsonObject;
  readonly dueAt: Instant;
  readonly firstDueAt: Instant;
  readonly date: string;
  /** What a time of day in `at` means in this run. */
  readonly timesOfDay: 'today' | 'afterDue' | 'ignored';
  readonly window: { readonly closesAt: Instant; readonly overrun: 'continue' | 'kill' } | null;
  /** No job starts before this. A run may be set up a little ahead, so that its first jobs are punctual. */
  readonly startedAt: Instant;
  readonly resumedAt: Instant | null;
  readonly endedAt: Instant | null;
  readonly status: RunStatus;
  readonly reason: string | null;
  readonly message: string | null;
  /** For a record that stands for several skipped slots, from `dueAt` on. Too many to count have no `count`. */
  readonly stretch?: { readonly last: Instant; readonly count: number | null };
  /** Why nothing new starts. */
  readonly halt: Halt | null;
}

/** What one event changed. It is stored whole or not at all. */
export interface Changes {
  readonly runId: number;
  readonly run: RunRecord | undefined;
  /** In order; one job may pass through several states. */
  readonly jobs: readonly JobRecord[];
}
