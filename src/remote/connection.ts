import { EventEmitter } from 'node:events';
import { isIP } from 'node:net';
import { Redis } from 'ioredis';
import { codeOf, Failure, messageOf } from '../failure.ts';
import { formatDuration } from '../time/duration.ts';
import { type Duration, type Instant, SECOND } from '../time/units.ts';
import type { Address } from './address.ts';

export type Log = (level: 'info' | 'warn' | 'error', text: string) => void;

const LONGEST_PAUSE: Duration = SECOND;
const CONNECT_TIMEOUT: Duration = 3 * SECOND;
// Longer than an idle BullMQ worker blocks, since its second connection is a copy of this one.
const SILENCE: Duration = 10 * SECOND;

/** How long after one side has Redis back the other may still be trying. */
export const RECONNECTION: Duration = LONGEST_PAUSE + CONNECT_TIMEOUT + SECOND;

// What trying again will not mend: a password, a database's number, a certificate.
const REFUSAL = /WRONGPASS|NOAUTH|NOPERM|DB index|CERT|UNABLE_TO_|ERR_SSL/;

/** A connection that comes back by itself and says so. Commands wait while it is down. */
export class Connection extends EventEmitter<{ up: []; down: [] }> {
  readonly redis: Redis;
  readonly address: Address;
  /** When the last outage ended. */
  recoveredAt: Instant = 0;

  readonly #log: Log;
  #downSince: Instant | undefined;
  #lastError: string | undefined;
  #refusal: Failure | undefined;
  #server: Promise<string> | undefined;
  #hasBeenUp = false;
  #isClosed = false;

  constructor(address: Address, log: Log) {
    super();
    this.setMaxListeners(0);
    this.address = address;
    this.#log = log;
    const { host, port, db, username, password, isTls } = address;
    this.redis = new Redis({
      host,
      port,
      db,
      username,
      password,
      ...(isTls && { tls: isIP(host) ? {} : { servername: host } }),
      maxRetriesPerRequest: null,
      retryStrategy: (tries) => Math.min(100 * tries, LONGEST_PAUSE),
      connectTimeout: CONNECT_TIMEOUT,
      socketTimeout: SILENCE,
      disconnectTimeout: 0,
    });
    this.redis.on('error', (error) => this.#onError(error));
    this.redis.on('close', () => this.#onClose());
    this.redis.on('ready', () => this.#onReady());
  }

  /** False while the first try to connect is still open. */
  get isDown(): boolean {
    return this.#downSince !== undefined;
  }

  /**
   * Waits for Redis, and names the process that serves it. A new name means that it may have
   * forgotten things, or remembered old ones. Throws a Failure if Redis has never let us in, and will not.
   */
  async server(): Promise<string> {
    while (this.redis.status !== 'ready' || this.#refusal) {
      if (this.#refusal) throw this.#refusal;
      await this.#nextChange();
    }
    this.#server ??= this.redis.info('server').then((info) => /^run_id:(\w+)/m.exec(info)?.[1] ?? '');
    return this.#server;
  }

  /** Waits for `work`, but not through an outage. */
  async whileUp(work: Promise<unknown>): Promise<void> {
    let onDown = (): void => {};
    const down = new Promise<void>((resolve) => (onDown = resolve));
    if (this.isDown) onDown();
    this.once('down', onDown);
    await Promise.race([work, down]).finally(() => this.off('down', onDown));
  }

  /** Channels are common to all of a server's databases, unlike keys. */
  channel(name: string): string {
    return `${name}@${this.address.db}`;
  }

  /** What is published during an outage is missed. RESP3 lets this connection go on with other commands. */
  listen(name: string, listener: (message: string) => void): void {
    const channel = this.channel(name);
    this.redis.on('message', (from: string, message: string) => from === channel && listener(message));
    this.on('up', () => {
      this.redis.subscribe(channel).catch((error: unknown) => this.report(error));
    });
  }

  /** Logs a command's error, unless it only repeats that the connection is down. */
  report(error: unknown): void {
    if (this.redis.status !== 'ready' || this.#isClosed || messageOf(error) === this.#lastError) return;
    this.#lastError = messageOf(error);
    this.#log('warn', `Redis at ${this.address.shown}: ${this.#lastError}`);
  }

  close(): void {
    this.#isClosed = true;
    this.redis.disconnect();
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => {
      const settle = (): void => {
        this.off('up', settle).off('down', settle);
        resolve();
      };
      this.on('up', settle).on('down', settle);
    });
  }

  #onError(error: Error): void {
    const code = codeOf(error);
    this.#lastError = code?.match(/^E[A-Z]+$/) ? code : messageOf(error).replace(/\.$/, '');
    if (this.#hasBeenUp || !REFUSAL.test(`${code} ${error.message}`)) return;
    this.#refusal = new Failure('usage', `Cannot use Redis at ${this.address.shown}: ${this.#lastError}`);
    this.emit('down');
  }

  #onClose(): void {
    this.#server = undefined;
    if (this.isDown || this.#isClosed) return;
    this.#downSince = Date.now();
    const why = this.#lastError ?? 'it closed the connection';
    if (!this.#refusal)
      this.#log('warn', `Cannot reach Redis at ${this.address.shown} (${why}); still trying`);
    this.emit('down');
  }

  #onReady(): void {
    if (this.#downSince !== undefined) {
      this.recoveredAt = Date.now();
      this.#refusal = undefined;
      const outage = formatDuration(this.recoveredAt - this.#downSince);
      this.#log('info', `Reached Redis at ${this.address.shown} after ${outage}`);
    }
    this.#downSince = undefined;
    this.#lastError = undefined;
    this.#hasBeenUp = true;
    this.emit('up');
  }
}
