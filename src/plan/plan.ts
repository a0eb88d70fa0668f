import type { Json, JsonObject } from '../json.ts';
import type { TimeOfDay } from '../time/moment.ts';
import type { Duration } from '../time/units.ts';
import type { Schedule } from './schedule.ts';

/** Text that may hold `{{…}}` references. They have been checked; `render` fills them in. */
export type Template = string;

/** Paths are as typed, with forward slashes, and relative to the plan's folder. */
export type Action =
  | { readonly kind: 'script'; readonly file: Template }
  | { readonly kind: 'module'; readonly file: Template; readonly inProcess: boolean }
  | { readonly kind: 'command'; readonly argv: readonly Template[] }
  | { readonly kind: 'shell'; readonly line: string }
  | { readonly kind: 'plan'; readonly file: Template };

/** A list holds exit codes. */
export type Condition = 'success' | 'failure' | 'done' | readonly number[];

export interface Dependency {
  readonly job: string;
  readonly on: Condition;
}

/** One entry of `if`. */
export interface Guard {
  /** Such as `results.check.changed`. */
  readonly reference: string;
  readonly anyOf: readonly Json[];
}

export interface Retry {
  /** Further attempts after the first. */
  readonly times: number;
  readonly delay: Duration;
  readonly factor: number;
  readonly maxDelay: Duration | undefined;
  readonly exitCodes: readonly number[] | undefined;
}

/** A job with `defaults` applied. */
export interface Job {
  readonly name: string;
  /** Its place in the file, from 0. */
  readonly position: number;
  readonly description: string | undefined;
  readonly action: Action;
  readonly args: readonly Template[];
  readonly env: Readonly<Record<string, Template>>;
  readonly cwd: Template | undefined;
  readonly nodeOptions: readonly Template[];
  /** Strings in it, at any depth, are templates. */
  readonly params: JsonObject;
  readonly at: Template | undefined;
  readonly ifLate: 'quit' | 'run' | 'skip' | 'next';
  readonly after: readonly Dependency[];
  readonly join: 'all' | 'any';
  readonly if: readonly Guard[];
  readonly each: readonly Json[] | Template | undefined;
  readonly onFailure: 'continue' | 'ignore' | 'stop' | 'kill';
  readonly always: boolean;
  readonly retry: Retry;
  readonly timeout: Duration | undefined;
  readonly killGrace: Duration;
  /** Bytes. */
  readonly maxMemory: number | undefined;
  readonly keepChildren: boolean;
  readonly pool: string | undefined;
  readonly priority: number;
  readonly expect: Duration | undefined;
  readonly disabled: boolean;
  readonly worker: string | undefined;
  /** Whether what it is launched with refers to a result, and so is not known ahead. */
  readonly needsResults: boolean;
}

export type AlertKind = 'failed' | 'overdue' | 'missed' | 'skippedItems' | 'recovered';

export interface Email {
  /** A URL, such as `smtps://user:password@host`. */
  readonly smtp: Template;
  readonly from: Template;
  readonly to: readonly Template[];
}

/** One entry of `notify`. It has a webhook, an email or both; its templates use only `params` and `env`. */
export interface Notification {
  readonly on: readonly AlertKind[];
  readonly webhook: Template | undefined;
  readonly email: Email | undefined;
  /** When the daily report is sent, in the plan's zone. */
  readonly report: TimeOfDay | undefined;
}

/** A checked plan: its graph has no cycle, and every name in it refers to something. */
export interface Plan {
  /** Absolute, but with symbolic links left as typed. */
  readonly path: string;
  readonly realPath: string;
  /** The folder that relative paths start from. */
  readonly dir: string;
  /** The decoded text, from which `parsePlan` gives this plan again. */
  readonly source: string;
  readonly name: string | undefined;
  /** What people see: the name, else the file's base name, or its folder's for `plan.json`. */
  readonly label: string;
  readonly description: string | undefined;
  /** `undefined` is the machine's zone. */
  readonly timezone: string | undefined;
  /** Defaults; `null` marks a required parameter. */
  readonly params: JsonObject;
  readonly concurrency: number;
  readonly pools: ReadonlyMap<string, number>;
  readonly env: Readonly<Record<string, Template>>;
  readonly envFiles: readonly Template[];
  readonly secrets: readonly string[];
  readonly keep: { readonly runs: number; readonly days: number };
  readonly restartWithin: Duration;
  readonly schedule: Schedule | undefined;
  readonly notify: readonly Notification[];
  /** In the file's order. */
  readonly jobs: ReadonlyMap<string, Job>;
  /** Ready to print. */
  readonly warnings: readonly string[];
}

export function usesWorkers(plan: Plan): boolean {
  return [...plan.jobs.values()].some(({ worker }) => worker !== undefined);
}
