import { Failure, messageOf } from '../../failure.ts';
import type { JobContext } from '../../job-context.ts';
import { formatDuration } from '../../time/duration.ts';
import type { Duration } from '../../time/units.ts';
import { checkFunction, checkKeys, durationOf, wholeNumber, wrongArgument } from '../arguments.ts';
import { pause } from '../pause.ts';

/** As in a `catch`, it may be anything; but nearly always an Error, and often one with a code. */
export type Thrown = Error & { readonly code?: string };

export interface RetryOptions<In, Out> {
  /** Further tries after the first. */
  readonly times: number;
  readonly delay?: string;
  /** Each delay is this many times the one before. */
  readonly factor?: number;
  readonly maxDelay?: string;
  readonly if?: (error: Thrown) => boolean;
  /** Stands in for `process` when its tries have run out. */
  readonly recover?: (error: Thrown, item: In, context: JobContext) => Out | null | Promise<Out | null>;
  /** Stands in for the writer when its tries have run out. */
  readonly recoverChunk?: (error: Thrown, items: Out[], context: JobContext) => unknown;
}

type Surroundings = Pick<JobContext, 'signal' | 'log'>;

export class RetryPolicy<In, Out> {
  readonly options: RetryOptions<In, Out>;
  readonly #delay: Duration;
  readonly #maxDelay: Duration;
  readonly #factor: number;

  constructor(options: RetryOptions<In, Out> = { times: 0 }) {
    checkKeys('"retry"', options, ['times', 'delay', 'factor', 'maxDelay', 'if', 'recover', 'recoverChunk']);
    for (const key of ['if', 'recover', 'recoverChunk'] as const)
      checkFunction(`"retry.${key}"`, options[key]);
    wholeNumber('"retry.times"', options.times, 0);
    const { delay = '0s', factor = 2, maxDelay } = options;
    if (!(Number.isFinite(factor) && factor >= 1)) throw wrongArgument('"retry.factor"', '1 or more', factor);
    this.options = options;
    this.#factor = factor;
    this.#delay = durationOf('"retry.delay"', delay);
    this.#maxDelay = maxDelay === undefined ? Infinity : durationOf('"retry.maxDelay"', maxDelay);
  }

  covers(error: unknown): boolean {
    return !(error instanceof Failure) && (this.options.if?.(error as Thrown) ?? true);
  }

  /** `what` begins a line of the log, as in `Chunk 3 failed`. */
  async run<T>(what: string, work: () => T | Promise<T>, { signal, log }: Surroundings): Promise<T> {
    const { times } = this.options;
    for (let retry = 1, delay = this.#delay; ; retry++, delay *= this.#factor) {
      try {
        return await work();
      } catch (error) {
        if (retry > times || signal.aborted || !this.covers(error)) throw error;
        const wait = Math.min(delay, this.#maxDelay);
        log(`${what} failed: ${messageOf(error)}. Retry ${retry} of ${times} in ${formatDuration(wait)}.`);
        await pause(wait, signal);
      }
    }
  }
}
