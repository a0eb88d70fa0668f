import type { Json } from '../json.ts';
import type { Instant } from '../time/units.ts';
import type { Cause, FailureReason, Sample, Stop, Verdict } from './records.ts';

/** How an attempt ended, as its launcher saw it. */
export type Outcome =
  | { readonly kind: 'exited'; readonly exitCode: number; readonly result: Json }
  | { readonly kind: 'signalled'; readonly signal: string }
  /** A module threw, or a result could not be taken. */
  | { readonly kind: 'threw'; readonly message: string }
  /** There was nothing to run, or nowhere to run it. */
  | { readonly kind: 'refused'; readonly message: string }
  | { readonly kind: 'lost'; readonly message: string }
  /** An in-process call that did not heed its signal, and may still be going. */
  | { readonly kind: 'abandoned' }
  /** It never passed the gate, so none of the job's code ran. */
  | { readonly kind: 'unstarted' };

export interface Ending {
  readonly outcome: Outcome;
  readonly at: Instant;
  readonly sample: Sample;
}

export const SUCCESS: Cause = { status: 'succeeded', reason: null, message: null };

export function verdictFor(cause: Cause, exitCode: number | null = null): Verdict {
  return { ...cause, exitCode, signal: null };
}

/** The first cause wins: a stop that came before the ending explains it, and one that came after does not. */
export function judge({ outcome, at }: Ending, stop: Stop | null): Verdict {
  const own = verdictOn(outcome);
  if (!stop || at < stop.at) return own;
  const verdict = { ...stop.cause, exitCode: own.exitCode, signal: own.signal };
  return outcome.kind === 'abandoned'
    ? { ...verdict, message: `${verdict.message}; ${own.message}` }
    : verdict;
}

function verdictOn(outcome: Outcome): Verdict {
  switch (outcome.kind) {
    case 'exited':
      if (outcome.exitCode === 0) return verdictFor(SUCCESS, 0);
      return failure('exit', `exited with code ${outcome.exitCode}`, outcome.exitCode);
    case 'signalled':
      return { ...failure('signal', `was killed by ${outcome.signal}`), signal: outcome.signal };
    case 'threw':
      return failure('error', outcome.message, 1);
    case 'refused':
      return failure('start', `could not start: ${outcome.message}`);
    case 'lost':
      return failure('lost', outcome.message);
    case 'abandoned':
      return failure('lost', 'its call has not settled, and an in-process job cannot be killed');
    case 'unstarted':
      return failure('start', 'its process ended before the job could start');
  }
}

function failure(reason: FailureReason, message: string, exitCode: number | null = null): Verdict {
  return verdictFor({ status: 'failed', reason, message }, exitCode);
}
