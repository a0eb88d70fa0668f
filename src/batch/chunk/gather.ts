import { setImmediate } from 'node:timers/promises';
import type { Json } from '../../json.ts';
import { realClock } from '../../time/clock.ts';
import type { Duration } from '../../time/units.ts';
import { within } from '../pause.ts';
import type { Page, Reading, Unreadable } from '../read/reader.ts';
import type { Origin } from './skip.ts';

export interface Chunk<Item> {
  readonly entries: readonly (Item | Unreadable)[];
  /** The reader's, after the last entry. */
  readonly position: Json;
  /** How much of the input lies before that position, from 0 to 1. */
  readonly fraction: number | undefined;
  originOf(index: number): Origin;
}

/** Reading ahead shares a thread with the writer, whose next statement waits for at most this many records. */
const SLICE = 100;

/** Gathers a reader's pages into chunks. */
export class Gatherer<Item> {
  readonly #reading: Reading<Item>;
  readonly #size: number;
  readonly #time: Duration;
  readonly #signal: AbortSignal;
  #records: number;
  /** A read that outlasted its chunk, and begins the next. */
  #pending: Promise<Page<Item> | undefined> | undefined;
  #ahead: Promise<Chunk<Item> | undefined> | undefined;
  #hasEnded = false;

  constructor(
    reading: Reading<Item>,
    limits: { chunkSize: number; chunkTime: Duration },
    recordsBefore: number,
    signal: AbortSignal,
  ) {
    this.#reading = reading;
    this.#size = limits.chunkSize;
    this.#time = limits.chunkTime;
    this.#records = recordsBefore;
    this.#signal = signal;
  }

  /** `undefined` at the end of the input. A stop closes the chunk as it is, and then the next call throws. */
  async next(): Promise<Chunk<Item> | undefined> {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    const chunk = await (ahead ?? this.#gather());
    if (chunk ? ahead : !this.#hasEnded) this.#signal.throwIfAborted();
    return chunk;
  }

  /** Begins the next chunk, if reading it has no effect that anyone could see. */
  readAhead(): void {
    if (!this.#reading.canReadAhead || this.#ahead) return;
    this.#ahead = this.#gather();
    // Its error belongs after the commit of the chunk before.
    this.#ahead.catch(() => {});
  }

  async #gather(): Promise<Chunk<Item> | undefined> {
    const reading = this.#reading;
    const pages: Page<Item>[] = [];
    const entries: (Item | Unreadable)[] = [];
    let deadline = Infinity;
    while (entries.length < this.#size && !this.#hasEnded && realClock.now() < deadline) {
      // Without a turn of the event loop, a job that never waits would not hear a stop either.
      if (reading.canReadAhead || pages.length === 0) await setImmediate();
      if (this.#signal.aborted) break;
      const room = this.#size - entries.length;
      this.#pending ??= reading.read(reading.canReadAhead ? Math.min(room, SLICE) : room);
      const arrived = await within(this.#pending, deadline, this.#signal);
      if (!arrived) break;
      this.#pending = undefined;
      this.#hasEnded = !arrived.value;
      if (!arrived.value) break;
      pages.push(arrived.value);
      for (const entry of arrived.value.entries) entries.push(entry);
      if (reading.claims) break;
      deadline = Math.min(deadline, realClock.now() + this.#time);
    }
    const last = pages.at(-1);
    if (!last) return undefined;
    const before = this.#records;
    this.#records += entries.length;
    return {
      entries,
      position: reading.position(),
      fraction: last.fraction,
      originOf: (index) => ({ record: before + index + 1, ...lineAt(pages, index) }),
    };
  }
}

function lineAt(pages: readonly Page<unknown>[], index: number): Partial<Origin> {
  let rest = index;
  for (const { entries, file, lines } of pages) {
    if (!lines) break;
    if (rest < entries.length) return { file, line: lines[rest] };
    rest -= entries.length;
  }
  return {};
}
