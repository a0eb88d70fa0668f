import type { JsonObject } from '../json.ts';
import type { Instant } from '../time/units.ts';
import type { Ending } from './outcome.ts';
import type { Changes, JobRecord, Sample } from './records.ts';

/** What the world tells a run. */
export type RunEvent =
  /** The first event that a mother gives it, be the run new, recovered or resumed. */
  | { readonly type: 'opened' }
  /** The time asked for by `wake` has come. */
  | { readonly type: 'woke'; readonly job: string }
  | { readonly type: 'windowClosed' }
  /** The job has its slot, and something waits at the gate for it. */
  | {
      readonly type: 'granted';
      readonly job: string;
      readonly handle: JsonObject;
      readonly sample: Sample;
    }
  | { readonly type: 'sampled'; readonly job: string; readonly sample: Sample }
  | { readonly type: 'ended'; readonly job: string; readonly ending: Ending }
  /** `by` completes "stopped by …". */
  | { readonly type: 'cancelled'; readonly by: string; readonly forced: boolean }
  | { readonly type: 'jobCancelled'; readonly job: string; readonly by: string }
  | { readonly type: 'marked'; readonly job: string; readonly by: string };

/** What a run asks of the world. `go` and `terminate` must wait until the step's changes are stored. */
export type RunAction =
  /** Replaces the job's earlier `wake`. */
  | { readonly type: 'wake'; readonly job: string; readonly at: Instant }
  | { readonly type: 'watchWindow'; readonly closesAt: Instant }
  /** A hint that the job is likely to be next, at `neededAt` if that is known. */
  | { readonly type: 'prepare'; readonly job: string; readonly neededAt: Instant | null }
  | { readonly type: 'queue'; readonly job: string }
  | { readonly type: 'go'; readonly job: string; readonly at: Instant }
  | { readonly type: 'adopt'; readonly job: string }
  | { readonly type: 'terminate'; readonly job: string; readonly killAt: Instant }
  /** Whatever is held for the job can go: its alarm, its slot, its waiting process. */
  | { readonly type: 'release'; readonly job: string };

export interface Step {
  readonly changes: Changes;
  /** Those of the changed jobs whose state is new. */
  readonly transitions: readonly JobRecord[];
  readonly actions: readonly RunAction[];
}
