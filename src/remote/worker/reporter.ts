import { setTimeout as pause } from 'node:timers/promises';
import { sampler, type Watched } from '../../launch/sampler.ts';
import { Secrets } from '../../launch/secrets.ts';
import type { Ending } from '../../run/outcome.ts';
import type { Sample } from '../../run/records.ts';
import type { Duration } from '../../time/units.ts';
import type { Connection } from '../connection.ts';
import type { Hold, News, Ticket } from '../ticket.ts';
import { emptyStretch, LogReader } from './log-reader.ts';

// While no mother takes it, a log waits on the worker's disk rather than in Redis's memory.
const MAX_BACKLOG_BYTES = 4 * 2 ** 20;

const RETRY: Duration = 100;

/** Keeps Redis up to date with one attempt: its beginning, its log and samples, and last its outcome. */
export class Reporter implements Watched {
  readonly isUrgent = true;
  /** Called if the attempt turns out to be wanted no longer. */
  onDisowned: () => void = () => {};
  /** Whose mother to wake. */
  stateId: string | undefined;

  readonly #connection: Connection;
  readonly #ticket: Ticket;
  readonly #hold: Hold;
  #secrets = Secrets.none;
  #log: LogReader | undefined;
  #sample: Sample;
  #ending: News['ending'];
  #read = 0;
  #backlog = 0;
  #hasNews = false;
  #isOver = false;
  #flushing: Promise<void> | undefined;

  constructor(connection: Connection, ticket: Ticket, hold: Hold, host: string) {
    this.#connection = connection;
    this.#ticket = ticket;
    this.#hold = hold;
    this.#sample = { host };
  }

  follow(log: string, secrets: Secrets): void {
    this.#secrets = secrets;
    this.#log = new LogReader(log, secrets);
  }

  /** Whether the job may start. If it may, Redis knows, so it can no longer be withdrawn as unstarted. */
  async begin(isTimed: boolean): Promise<boolean> {
    // Most jobs are short, and the mother may as well hear of both their ends at once.
    const wakes = isTimed ? this.stateId : undefined;
    while (!(await this.#post({ log: emptyStretch(0), begins: true, wakes }))) await pause(RETRY);
    this.#hasNews = true;
    if (!this.#isOver) sampler.watch(this);
    return !this.#isOver;
  }

  note(sample: Sample): void {
    this.#sample = { ...this.#sample, ...sample };
    this.#hasNews = true;
  }

  /** Posts even if nothing is new, which takes back a lock that ran out, or shows that the attempt is gone. */
  check(): void {
    this.#hasNews = true;
    this.takeSample();
  }

  takeSample(): void {
    void this.#flush();
  }

  /** Settles when Redis has the whole log and the outcome, or has no use for them. */
  async end({ outcome, at, sample }: Ending): Promise<void> {
    sampler.unwatch(this);
    this.note(sample);
    this.#ending = { outcome: this.#secrets.mask(outcome), at };
    while (!this.#isOver) {
      await this.#flush();
      if (!this.#isOver) await pause(RETRY);
    }
  }

  #flush(): Promise<void> {
    const postAll = async (): Promise<void> => {
      while (!this.#isOver && (await this.#postStretch(this.#ending)));
    };
    return (this.#flushing ??= postAll().finally(() => (this.#flushing = undefined)));
  }

  /** Whether there is more to post at once. */
  async #postStretch(ending: News['ending']): Promise<boolean> {
    const isFull = this.#backlog >= MAX_BACKLOG_BYTES;
    const log = (!isFull && this.#log?.read(this.#read, ending !== undefined)) || emptyStretch(this.#read);
    const isNew = this.#hasNews || log.to > log.from || (ending !== undefined && !isFull);
    if (!isNew && !isFull) return false;
    this.#hasNews = false;
    const isLast = log.isLast && !isFull;
    const wakes = isNew ? this.stateId : undefined;
    const wasTaken = await this.#post({ log, ending: isLast ? ending : undefined, wakes });
    if (!wasTaken) this.#hasNews = true;
    return wasTaken && this.#backlog < MAX_BACKLOG_BYTES && (!isLast || ending !== this.#ending);
  }

  /** False if Redis did not take it, and it must be posted again. */
  async #post(news: News): Promise<boolean> {
    try {
      const reply = await this.#ticket.post(this.#hold, {
        ...news,
        sample: this.#secrets.mask(this.#sample),
      });
      if (!reply) this.onDisowned();
      if (reply?.hasEnded ?? true) {
        this.#isOver = true;
        sampler.unwatch(this);
      }
      this.#read = reply?.read ?? news.log.to;
      this.#backlog = reply?.backlog ?? 0;
      return this.#read === news.log.to;
    } catch (error) {
      this.#connection.report(error);
      return false;
    }
  }
}
