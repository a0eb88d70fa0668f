import { Queue } from 'bullmq';
import { DAY, type Instant, SECOND } from '../time/units.ts';
import type { Connection, Log } from './connection.ts';
import { type Message, PREFIX, queueOf, stopChannel } from './protocol.ts';
import type { Ticket } from './ticket.ts';

// The mother removes a job once she has stored its ending. This is for those whose mother never returns.
const KEPT = { age: (30 * DAY) / SECOND };

// Nothing of ours reads BullMQ's stream of events.
const STREAMS = { events: { maxLen: 100 } };

/** The mother's end of the queue that the workers of one name share. */
export class Outbox {
  readonly #worker: string;
  readonly #connection: Connection;
  readonly #log: Log;
  readonly #queue: Queue<Message>;
  #hasListeners = Promise.resolve(true);
  #askedAt: Instant = 0;

  constructor(worker: string, connection: Connection, log: Log) {
    this.#worker = worker;
    this.#connection = connection;
    this.#log = log;
    this.#queue = new Queue(queueOf(worker), {
      connection: connection.redis,
      prefix: PREFIX,
      streams: STREAMS,
    });
    // The connection reports its own.
    this.#queue.on('error', () => {});
  }

  /** ioredis repeats a command whose answer was lost; BullMQ then finds the id taken, and adds nothing. */
  async send({ id }: Ticket, message: Message): Promise<void> {
    await this.#queue.add(message.job, message, { jobId: id, removeOnComplete: KEPT, removeOnFail: KEPT });
  }

  /** A worker that still runs it finds it gone, and ends it. */
  async remove(ticket: Ticket): Promise<void> {
    while ((await this.#queue.remove(ticket.id)) === 0) await ticket.unlock();
  }

  /** Whether any worker of this name is connected. However many attempts ask, they share one question. */
  hasListeners(): Promise<boolean> {
    if (Date.now() - this.#askedAt >= SECOND / 2) {
      this.#askedAt = Date.now();
      this.#hasListeners = this.#ask(this.#hasListeners.catch(() => true));
    }
    return this.#hasListeners;
  }

  async #ask(before: Promise<boolean>): Promise<boolean> {
    const channel = this.#connection.channel(stopChannel(this.#worker));
    const [, listeners] = await this.#connection.redis.pubsub('NUMSUB', channel);
    const hasAny = Number(listeners) > 0;
    if (!hasAny && (await before)) {
      const { shown } = this.#connection.address;
      this.#log(
        'warn',
        `No worker "${this.#worker}" is listening at ${shown}; its jobs wait for \`mgp worker\``,
      );
    }
    return hasAny;
  }
}
