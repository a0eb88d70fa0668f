import { realClock } from '../time/clock.ts';
import { formatDuration } from '../time/duration.ts';
import { checkKeys, durationOf } from './arguments.ts';
import { refusal } from './errors.ts';
import { pause, within } from './pause.ts';

export interface PollOptions {
  /** From the end of one call to the start of the next. */
  readonly interval: string;
  /** How long to go on for. */
  readonly deadline?: string;
  /** The job's `signal`, so that a stop ends the wait. */
  readonly signal?: AbortSignal;
}

type NotYet = undefined | null | false;

/**
 * Calls `step` at once, and then again until it gives something other than `undefined`, `null` or `false`.
 * Its signal aborts at the deadline too.
 */
export async function poll<Result>(
  step: (turn: { count: number; signal: AbortSignal }) => Result | NotYet | Promise<Result | NotYet>,
  options: PollOptions,
): Promise<Result> {
  checkKeys('poll', options, ['interval', 'deadline', 'signal']);
  const interval = durationOf("poll's interval", options.interval);
  const allowed = options.deadline === undefined ? Infinity : durationOf("poll's deadline", options.deadline);
  const ended = new AbortController();
  const stop = options.signal;
  let count = 0;

  const repeat = async (signal: AbortSignal): Promise<Result> => {
    for (;;) {
      const result = await step({ count: ++count, signal });
      if (result !== undefined && result !== null && result !== false) return result;
      await pause(interval, signal);
    }
  };

  stop?.throwIfAborted();
  const deadline = realClock.now() + allowed;
  const done = await within(repeat(ended.signal), deadline, stop);
  if (done) return done.value;
  ended.abort();
  stop?.throwIfAborted();
  throw refusal(`Still not done at the deadline of ${formatDuration(allowed)}, after try ${count}.`);
}
