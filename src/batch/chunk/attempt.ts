import { setMaxListeners } from 'node:events';
import type { JobContext } from '../../job-context.ts';
import { refusal } from '../errors.ts';
import { toReader } from '../read/iterable.ts';
import type { Reader, Reading } from '../read/reader.ts';
import { Destinations } from '../write/destinations.ts';
import { claimForPartition } from '../write/partition-claim.ts';
import { toWriter } from '../write/writer.ts';
import { type Counters, NO_COUNTS, recordsIn } from './counters.ts';
import { Gatherer } from './gather.ts';
import type { Identity } from './identity.ts';
import { Ledger } from './ledger.ts';
import type { Settings } from './options.ts';
import { processChunk } from './process.ts';
import { ChunkWrite, type Outlet } from './write.ts';

/** One attempt at a chunk job: from the last checkpoint to the end of the input, or as far as it gets. */
export class Attempt<In, Out> {
  readonly #settings: Settings<In, Out>;
  readonly #identity: Identity;
  readonly #context: JobContext;
  /** Aborts on a stop, and when the attempt ends in any other way. */
  readonly #ending = new AbortController();
  #ledger: Ledger | undefined;

  constructor(settings: Settings<In, Out>, identity: Identity, context: JobContext) {
    this.#settings = settings;
    this.#identity = identity;
    this.#context = context;
  }

  get counters(): Counters {
    return this.#ledger?.counters ?? NO_COUNTS;
  }

  async run(): Promise<void> {
    const { signal } = this.#context;
    const end = (): void => this.#ending.abort();
    signal.throwIfAborted();
    // Each call of `process` that is under way may listen.
    setMaxListeners(this.#settings.concurrency * 2 + 10, signal);
    signal.addEventListener('abort', end);
    const destinations = new Destinations(this.#identity);
    try {
      await this.#load(destinations);
    } finally {
      signal.removeEventListener('abort', end);
      await this.#ledger?.close();
      await destinations.close();
    }
  }

  async #load(destinations: Destinations): Promise<void> {
    const reader = toReader(await this.#settings.reader(this.#context));
    // First, so that the checkpoint commits with the marks on a queue's rows.
    const queueDatabase = reader.queue && destinations.database(reader.queue.target);
    const write = destinations.attach(toWriter(await this.#settings.writer(this.#context)));
    if (reader.queue?.isEndless && destinations.outputs.length > 0) {
      throw refusal('A queue that polls until it is stopped would never finish a file. Leave out "poll".');
    }
    for (const { destination } of destinations.outputs) claimForPartition(this.#context, destination);

    const ledger = new Ledger(this.#identity, destinations);
    await this.#retrying('Loading the checkpoint', () => ledger.open(this.#context.log));
    this.#ledger = ledger;
    this.#announce(ledger);
    try {
      if (!ledger.checkpoint.isFinished) {
        const reading = await this.#open(reader, ledger, queueDatabase);
        const hasDatabase = destinations.databases.length > 0;
        const outlet = { ledger, write, hasDatabase, readerKind: reader.kind, claims: reading.claims };
        await this.#drain(reading, outlet).finally(() => {
          this.#ending.abort();
          return reading.close();
        });
        await this.#retrying('The last commit', () => this.#finish(outlet));
      }
      for (const output of destinations.outputs) await output.publish();
      this.#context.progress(recordsIn(ledger.counters), recordsIn(ledger.counters));
    } finally {
      this.#count(ledger);
    }
    if (ledger.skipFile.mark.length > 0)
      this.#context.log(`The skipped items are in ${ledger.skipFile.path}`);
  }

  #open(
    reader: Reader<In>,
    { checkpoint: { position } }: Ledger,
    database: ReturnType<Destinations['database']> | undefined,
  ): Promise<Reading<In>> {
    if (position && position.kind !== reader.kind) {
      throw refusal(
        `Cannot continue: the checkpoint is of ${position.kind}, and the job now reads ${reader.kind}.`,
      );
    }
    return reader.open(position?.at, {
      signal: this.#ending.signal,
      log: this.#context.log,
      retrying: (what, work) => this.#retrying(what, work),
      transaction: database && { database, owner: this.#identity.key },
    });
  }

  async #drain(reading: Reading<In>, outlet: Outlet<In, Out>): Promise<void> {
    const settings = this.#settings;
    const context = this.#context;
    const { ledger } = outlet;
    const gatherer = new Gatherer(reading, settings, recordsIn(ledger.counters), this.#ending.signal);
    const write: typeof outlet.write = (items) => {
      // Not sooner: it is while the destination works that this thread has time to spare.
      gatherer.readAhead();
      return outlet.write(items);
    };
    for (let chunk = await gatherer.next(); chunk; chunk = await gatherer.next()) {
      const number = ledger.counters.commits + 1;
      await settings.beforeChunk?.({ number, counters: ledger.counters }, context);
      const processed = await processChunk(chunk, settings, ledger.counters, context);
      const skips = await new ChunkWrite(chunk, processed, { ...outlet, write }, settings, context).commit();

      const done = recordsIn(ledger.counters);
      context.progress(done, chunk.fraction ? Math.round(done / chunk.fraction) : undefined);
      this.#count(ledger);
      for (const skip of skips) await settings.onSkip?.(skip, context);
      await settings.afterChunk?.({ number, counters: ledger.counters }, context);
    }
  }

  /** With no items, a writer still checks its table or writes its header. */
  #finish({ ledger, write }: Outlet<In, Out>): Promise<void> {
    return ledger.commit(async () => {
      await write([]);
      return { position: null, counters: ledger.counters, skips: [], isFinished: true };
    });
  }

  #announce(ledger: Ledger): void {
    const { log, pass } = this.#context;
    const { serial, isFinished } = ledger.checkpoint;
    const risk = 'so it starts from the top and may write again what was written before';
    if (isFinished) log('An earlier attempt committed every record.');
    else if (serial > 0) log(`Continuing after record ${recordsIn(ledger.counters)}.`);
    else if (!this.#identity.isResumable) log(`Warning: a job run by hand keeps no checkpoint, ${risk}.`);
    else if (pass > 1) log(`Warning: this job had already succeeded, ${risk}.`);
    this.#count(ledger);
  }

  #count({ counters, skipFile, checkpoint }: Ledger): void {
    this.#context.count(counters, checkpoint.skipFile.length > 0 ? skipFile.path : undefined);
  }

  #retrying<T>(what: string, work: () => Promise<T>): Promise<T> {
    return this.#settings.retry.run(what, work, this.#context);
  }
}
