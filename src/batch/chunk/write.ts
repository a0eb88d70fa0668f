import { Failure, messageOf } from '../../failure.ts';
import type { JobContext } from '../../job-context.ts';
import { isItemError, isOutage, refusal } from '../errors.ts';
import type { Claims } from '../read/reader.ts';
import type { Write } from '../write/writer.ts';
import { sumCounters } from './counters.ts';
import type { Chunk } from './gather.ts';
import type { Ledger } from './ledger.ts';
import type { Settings } from './options.ts';
import type { Processed } from './process.ts';
import type { Thrown } from './retry.ts';
import { countIn, placeOf, type Skip } from './skip.ts';

export interface Outlet<In, Out> {
  readonly ledger: Ledger;
  readonly write: Write<Out>;
  /** False if no database takes part, so that no error can cost a transaction. */
  readonly hasDatabase: boolean;
  readonly readerKind: string;
  readonly claims: Claims<In> | undefined;
}

/** Takes one chunk to its commit. However many tries that needs, there is only one. */
export class ChunkWrite<In, Out> {
  readonly #chunk: Chunk<In>;
  readonly #processed: Processed<Out>;
  readonly #outlet: Outlet<In, Out>;
  readonly #settings: Settings<In, Out>;
  readonly #context: JobContext;
  readonly #name: string;
  #skips: Skip[] = [];

  constructor(
    chunk: Chunk<In>,
    processed: Processed<Out>,
    outlet: Outlet<In, Out>,
    settings: Settings<In, Out>,
    context: JobContext,
  ) {
    this.#chunk = chunk;
    this.#processed = processed;
    this.#outlet = outlet;
    this.#settings = settings;
    this.#context = context;
    this.#name = `chunk ${outlet.ledger.counters.commits + 1}`;
  }

  /** Gives the chunk's skips, of all phases, in the order of the input. */
  async commit(): Promise<Skip[]> {
    const { retry } = this.#settings;
    const { items } = this.#processed;
    try {
      await this.#writeOrSift();
    } catch (error) {
      const { recoverChunk } = retry.options;
      if (this.#context.signal.aborted) throw error;
      if (!recoverChunk || !retry.covers(error)) throw this.#explained(error);
      await this.#transact(async () => recoverChunk(error as Thrown, [...items], this.#context));
    }
    return this.#skips;
  }

  async #writeOrSift(): Promise<void> {
    const { items } = this.#processed;
    try {
      await this.#retrying(() => this.#transact(() => this.#outlet.write(items)));
    } catch (error) {
      if (this.#context.signal.aborted || !this.#isSkippable(error)) throw error;
      const sift = (): Promise<void> => this.#transact(() => this.#sift(0, items.length));
      await (this.#outlet.hasDatabase ? this.#retrying(sift) : sift());
    }
  }

  /** Halves the items between `start` and `end` until each part is written or is one bad item. */
  async #sift(start: number, end: number): Promise<void> {
    const middle = start + Math.ceil((end - start) / 2);
    await this.#writePart(start, middle);
    if (middle < end) await this.#writePart(middle, end);
  }

  async #writePart(start: number, end: number): Promise<void> {
    const { ledger, write, hasDatabase } = this.#outlet;
    const { items, indexes } = this.#processed;
    const tryPart = async (): Promise<{ error: unknown } | undefined> => {
      const failed = await ledger.tentatively(() => write(items.slice(start, end)));
      if (failed && (this.#context.signal.aborted || !this.#isSkippable(failed.error))) throw failed.error;
      return failed;
    };
    // Trying only this part again spares a function the parts that it has already taken.
    const failed = await (hasDatabase ? tryPart() : this.#retrying(tryPart));
    if (!failed) return;
    const index = indexes[start];
    if (index === undefined) throw failed.error;
    if (end - start > 1) return this.#sift(start, end);
    const facts = { phase: 'write', error: failed.error as Thrown, item: items[start] } as const;
    this.#settings.skip.add({ ...this.#chunk.originOf(index), ...facts }, this.#skips, ledger.counters);
  }

  #transact(write: () => Promise<unknown>): Promise<void> {
    const { ledger, claims, readerKind } = this.#outlet;
    const { entries, position } = this.#chunk;
    return ledger.commit(async () => {
      const skips = (this.#skips = [...this.#processed.skips]);
      await claims?.markDone();
      await write();
      skips.sort((a, b) => a.record - b.record);
      const first = this.#chunk.originOf(0).record;
      await claims?.markSkipped(skips.map(({ record }) => entries[record - first] as In));
      const added = {
        read: entries.length - countIn(skips, 'read'),
        written: this.#processed.items.length - countIn(skips, 'write'),
        filtered: this.#processed.filtered,
        readSkipped: countIn(skips, 'read'),
        processSkipped: countIn(skips, 'process'),
        writeSkipped: countIn(skips, 'write'),
        commits: 1,
      };
      const counters = sumCounters([ledger.counters, added]);
      return { position: { kind: readerKind, at: position }, counters, skips, isFinished: false };
    });
  }

  #retrying<T>(work: () => Promise<T>): Promise<T> {
    return this.#settings.retry.run(`Writing ${this.#name}`, work, this.#context);
  }

  #isSkippable(error: unknown): boolean {
    return this.#settings.skip.covers(error, 'write');
  }

  /** An error of the user's own code stays as it is, for the sake of its stack. */
  #explained(error: unknown): unknown {
    if (error instanceof Failure) return error;
    const what = `${this.#name}, which begins at ${placeOf(this.#chunk.originOf(0))}`;
    if (isItemError(error) || isOutage(error))
      return refusal(`Cannot write ${what}: ${messageOf(error)}`, error);
    this.#context.log(`The writer failed on ${what}.`);
    return error;
  }
}
