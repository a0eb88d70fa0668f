import { realClock } from '../../time/clock.ts';
import { wrongArgument } from '../arguments.ts';
import { changedSinceCheckpoint, makeReader, type Reader, type Reading } from './reader.ts';

/** A generator that computes for long must not keep a chunk from closing by time. */
const LONGEST_PAGE = 10;

export function toReader<Item>(given: Iterable<Item> | AsyncIterable<Item>): Reader<Item> {
  // Not a string, although it is iterable: that is a path which lacks its reader.
  if (
    typeof given !== 'object' ||
    given === null ||
    !(Symbol.asyncIterator in given || Symbol.iterator in given)
  ) {
    throw wrongArgument('A reader', 'one of mgp, an iterable or an async iterable', given);
  }
  if ('kind' in given && 'open' in given) return given as Reader<Item>;
  return makeReader('an iterable', async (taken: number = 0, { signal }) => {
    const reading = readingOf(given);
    for (let left = taken; left > 0;) {
      signal.throwIfAborted();
      const page = await reading.read(Math.min(left, 1000));
      if (!page)
        throw changedSinceCheckpoint(`the reader gave ${taken} items before, and now only ${taken - left}`);
      left -= page.entries.length;
    }
    return reading;
  });
}

/** An error is never retried or skipped: a generator that threw would only say that it is done. */
function readingOf<Item>(source: Iterable<Item> | AsyncIterable<Item>): Reading<Item> {
  const isAsync = Symbol.asyncIterator in source;
  const iterator = isAsync ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  let taken = 0;
  let hasEnded = false;
  let isWaiting = false;
  return {
    async read(most) {
      const entries: Item[] = [];
      const until = realClock.now() + LONGEST_PAGE;
      // One at a time from a source that can keep us waiting, so that a chunk can close meanwhile.
      while (!hasEnded && entries.length < (isAsync ? 1 : most)) {
        isWaiting = true;
        const next = iterator.next();
        const { done, value } = 'then' in next ? await next : next;
        isWaiting = false;
        if (done) hasEnded = true;
        else entries.push(value as Item);
        if (realClock.now() > until) break;
      }
      taken += entries.length;
      const fraction = Array.isArray(source) ? taken / source.length : undefined;
      return entries.length > 0 ? { entries, fraction } : undefined;
    },
    position: () => taken,
    async close() {
      if (hasEnded) return;
      const closed = Promise.resolve(iterator.return?.()).catch(() => {});
      // A generator's `return` queues behind its `next`, which may never settle.
      if (!isWaiting) await closed;
    },
  };
}
