import type { JobContext } from '../../job-context.ts';
import type { Duration } from '../../time/units.ts';
import { checkFunction, checkKeys, durationOf, someText, wholeNumber, wrongArgument } from '../arguments.ts';
import type { WriterLike } from '../write/writer.ts';
import type { Counters } from './counters.ts';
import { type RetryOptions, RetryPolicy } from './retry.ts';
import { type Skip, type SkipOptions, SkipPolicy } from './skip.ts';

type Eventually<T> = T | Promise<T>;

export type Ending =
  | { readonly status: 'succeeded'; readonly counters: Counters }
  | { readonly status: 'failed' | 'stopped'; readonly counters: Counters; readonly error: unknown };

export interface ChunkEvent {
  /** Counts from 1, across attempts. */
  readonly number: number;
  /** What has been committed so far. */
  readonly counters: Counters;
}

export interface ChunkJobOptions<In, Out = In, Written = Out> {
  /** Tells the checkpoints apart where one job calls several chunk jobs. */
  readonly name?: string;
  readonly reader: (context: JobContext) => Eventually<Iterable<In> | AsyncIterable<In>>;
  /** `null` leaves the item out. */
  readonly process?: (item: In, context: JobContext) => Eventually<NonNullable<Out> | null>;
  readonly writer: (context: JobContext) => Eventually<WriterLike<NoInfer<Written>>>;
  readonly chunkSize?: number;
  /** Closes a chunk this long after its first item, full or not. */
  readonly chunkTime?: string;
  /** How many calls of `process` may be under way at once. The items keep their order. */
  readonly concurrency?: number;
  readonly retry?: RetryOptions<NoInfer<In>, NoInfer<Written>>;
  readonly skip?: SkipOptions;
  /** At every attempt, before anything is opened. */
  readonly beforeJob?: (context: JobContext) => unknown;
  /** At the end of every attempt, once everything is closed. */
  readonly afterJob?: (ending: Ending, context: JobContext) => unknown;
  readonly beforeChunk?: (chunk: ChunkEvent, context: JobContext) => unknown;
  /** Once the chunk is committed. */
  readonly afterChunk?: (chunk: ChunkEvent, context: JobContext) => unknown;
  /** Once the chunk that the item was left out of is committed. */
  readonly onSkip?: (skip: Skip, context: JobContext) => unknown;
}

/** The options, checked. */
export interface Settings<In, Out> extends Omit<ChunkJobOptions<In, Out>, 'chunkTime' | 'retry' | 'skip'> {
  readonly chunkSize: number;
  readonly chunkTime: Duration;
  readonly concurrency: number;
  readonly retry: RetryPolicy<In, Out>;
  readonly skip: SkipPolicy;
}

const CALLBACKS = ['process', 'beforeJob', 'afterJob', 'beforeChunk', 'afterChunk', 'onSkip'] as const;
const OTHERS = ['chunkSize', 'chunkTime', 'concurrency', 'retry', 'skip', 'name'] as const;

export function settingsOf<In, Out>(options: ChunkJobOptions<In, Out>): Settings<In, Out> {
  checkKeys('chunkJob', options, ['reader', 'writer', ...CALLBACKS, ...OTHERS]);
  for (const key of ['reader', 'writer'] as const) {
    if (typeof options[key] === 'function') continue;
    throw wrongArgument(
      `"${key}"`,
      `a function that makes one, as in () => csv${title(key)}(path)`,
      options[key],
    );
  }
  for (const key of CALLBACKS) checkFunction(`"${key}"`, options[key]);
  if (options.name !== undefined) someText('"name"', options.name);
  return {
    ...options,
    chunkSize: wholeNumber('"chunkSize"', options.chunkSize ?? 1000, 1),
    chunkTime: options.chunkTime === undefined ? Infinity : durationOf('"chunkTime"', options.chunkTime),
    concurrency: wholeNumber('"concurrency"', options.concurrency ?? 1, 1),
    retry: new RetryPolicy(options.retry),
    skip: new SkipPolicy(options.skip),
  };
}

function title(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}
