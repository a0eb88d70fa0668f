// What the mother and a gate say to each other. A mother may meet the gates of an older release,
// so the files below only ever gain fields.
import type { Sample } from '../../run/records.ts';
import type { Instant } from '../../time/units.ts';
import type { Facts } from '../invocation.ts';
import type { Secret } from '../secrets.ts';

/** The go comes as one line on this descriptor. If it closes first, there is no go. */
export const GATE_DESCRIPTOR = 3;

/** What a Node gate gets ready for while it waits, if it has time; its first argument. */
export type WarmUp = 'none' | 'cjs' | 'esm';

/** The go, for a Node gate. */
export interface Order {
  readonly cwd: string;
  /** At most a few milliseconds off. */
  readonly notBefore?: Instant;
  /** Absent for a script. */
  readonly call?: {
    readonly facts: Facts;
    readonly resultsDir: string;
    readonly parents: readonly ParentLink[];
    /** For unmasking results. */
    readonly secrets: readonly Secret[];
    /** For an in-process job under `mgp run`, which gets a `shared` of its own. */
    readonly hasShared?: boolean;
    /** Waits for a debugger before the call. */
    readonly pause?: boolean;
  };
}

export type ParentLink = readonly [name: string, position: number];

/** The last line of an outcome file. */
export interface Farewell {
  readonly unstarted?: true;
  /** Which of the job's paths was of no use. */
  readonly refused?: 'cwd' | 'missing' | 'unusable';
  readonly exitCode?: number;
  /** What a module threw. */
  readonly error?: string;
  readonly at?: number;
  readonly sample?: Sample;
}

/** A gate's files share a stem that no other gate has, even one spawned for the same attempt. */
export interface GateFiles {
  readonly result: string;
  readonly outcome: string;
  readonly progress: string;
}

export function gateFilesOf(stem: string): GateFiles {
  return { result: `${stem}.result`, outcome: `${stem}.outcome`, progress: `${stem}.progress` };
}

/** The gate finds its files from the one that the job is told of. */
export function gateFilesBeside(result: string): GateFiles {
  return gateFilesOf(result.slice(0, -'.result'.length));
}
