import { messageOf } from '../../failure.ts';
import type { JobContext } from '../../job-context.ts';
import { refusal } from '../errors.ts';
import { Unreadable } from '../read/reader.ts';
import type { Counters } from './counters.ts';
import type { Chunk } from './gather.ts';
import type { Settings } from './options.ts';
import type { Thrown } from './retry.ts';
import { placeOf, type Skip } from './skip.ts';

export interface Processed<Out> {
  readonly items: readonly Out[];
  /** Where each item stands in its chunk. */
  readonly indexes: readonly number[];
  readonly filtered: number;
  readonly skips: readonly Skip[];
}

const LEFT_OUT = Symbol('left out');

/** Turns a chunk's entries into the items to write. */
export async function processChunk<In, Out>(
  chunk: Chunk<In>,
  settings: Settings<In, Out>,
  committed: Counters,
  context: JobContext,
): Promise<Processed<Out>> {
  const { entries } = chunk;
  const { process, retry, skip } = settings;
  const results: (Out | null | undefined | typeof LEFT_OUT)[] = entries.map(() => LEFT_OUT);
  const skips: Skip[] = [];

  const leaveOut = (index: number, facts: Pick<Skip, 'phase' | 'error' | 'raw' | 'item'>): void => {
    const origin = chunk.originOf(index);
    const { phase, error } = facts;
    if (skip.covers(error, phase)) return skip.add({ ...origin, ...facts }, skips, committed);
    if (phase === 'read') throw refusal(`Cannot read ${placeOf(origin)}: ${messageOf(error)}`, error);
    context.log(`"process" failed on ${placeOf(origin)}.`);
    throw error;
  };

  /** The slow path: the first call gave a promise, or threw. */
  const settle = async (index: number, item: In, first: Promise<Out | null>): Promise<void> => {
    let tries = 0;
    const call = (): Out | null | undefined | Promise<Out | null> =>
      tries++ === 0 ? first : process?.(item, context);
    try {
      const what = `Processing ${placeOf(chunk.originOf(index))}`;
      results[index] = await retry.run(what, call, context).catch((error: Thrown) => {
        if (context.signal.aborted || !retry.options.recover || !retry.covers(error)) throw error;
        return retry.options.recover(error, item, context);
      });
    } catch (error) {
      // What throws during a stop was probably cut short by it, which is no fault of the item.
      if (context.signal.aborted) throw error;
      leaveOut(index, { phase: 'process', error: error as Thrown, item });
    }
  };

  /** Makes no promise unless it must: one for each item would cost more than most `process` functions. */
  const handle = (index: number): Promise<void> | void => {
    const entry = entries[index] as In | Unreadable;
    if (entry instanceof Unreadable) return leaveOut(index, { phase: 'read', ...entry.facts });
    try {
      const result = process ? process(entry, context) : (entry as unknown as Out);
      if (isPromise(result)) return settle(index, entry, result);
      results[index] = result;
    } catch (error) {
      return settle(index, entry, Promise.reject(error));
    }
  };

  await inLanes(entries.length, settings.concurrency, handle);

  const items: Out[] = [];
  const indexes: number[] = [];
  results.forEach((result, index) => {
    if (result === undefined) throw nothingFor(placeOf(chunk.originOf(index)), process !== undefined);
    if (result === null || result === LEFT_OUT) return;
    items.push(result);
    indexes.push(index);
  });
  return { items, indexes, skips, filtered: entries.length - items.length - skips.length };
}

function isPromise<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof (value as Partial<Promise<T>> | null | undefined)?.then === 'function';
}

/** After an error nothing new starts, and what is under way ends before it is thrown. */
async function inLanes(
  count: number,
  lanes: number,
  handle: (index: number) => Promise<void> | void,
): Promise<void> {
  const errors: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      while (next < count && errors.length === 0) {
        const pending = handle(next++);
        if (pending) await pending;
      }
    } catch (error) {
      errors.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(lanes, count) }, lane));
  if (errors.length > 0) throw errors[0];
}

function nothingFor(place: string, hasProcess: boolean): Error {
  return refusal(
    hasProcess
      ? `"process" returned undefined for ${place}. Return the item to write, or null to leave it out.`
      : `The reader gave undefined as ${place}.`,
  );
}
