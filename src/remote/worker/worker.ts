import { hostname } from 'node:os';
import { ErrorCode, type Job, type JobJson, Worker } from 'bullmq';
import { codeOf, messageOf } from '../../failure.ts';
import { DAY, type Duration } from '../../time/units.ts';
import { parseAddress } from '../address.ts';
import { Connection, type Log } from '../connection.ts';
import { PREFIX, queueOf, stopChannel } from '../protocol.ts';
import { WorkerAttempt } from './attempt.ts';
import { WorkerFolder } from './folder.ts';
import { endLeftovers } from './leftovers.ts';
import { Plans } from './plans.ts';
import type { Station } from './station.ts';

export interface WorkerOptions {
  readonly name: string;
  readonly plans: readonly string[];
  readonly url: string | undefined;
  readonly stateDir: string;
  readonly concurrency: number;
  /** How long its jobs stay its own once it has gone silent. */
  readonly lease: Duration;
  readonly log: Log;
}

/** BullMQ would drop a job whose data is not JSON before any processor could say what is wrong with it. */
class Consumer extends Worker<unknown, void> {
  protected override createJob(json: JobJson, id: string): Job<unknown, void> {
    try {
      return super.createJob(json, id);
    } catch {
      return super.createJob({ ...json, data: 'null' }, id);
    }
  }
}

// What BullMQ says of a job that the mother has removed meanwhile.
const REMOVED = new Set(
  [ErrorCode.JobNotExist, ErrorCode.JobLockNotExist, ErrorCode.JobLockMismatch].map(String),
);

/** Takes the attempts that are sent to its name, and runs them as a mother runs hers. */
export class JobWorker {
  readonly #station: Station;
  readonly #options: WorkerOptions;
  readonly #attempts = new Map<WorkerAttempt, Promise<void>>();
  #consumer: Consumer | undefined;
  #isLeaving = false;
  #prunedAt = 0;

  private constructor(station: Station, options: WorkerOptions) {
    this.#station = station;
    this.#options = options;
    station.connection.listen(stopChannel(station.name), (order) => {
      const [id, grace] = order.split(' ');
      for (const attempt of this.#attempts.keys()) if (attempt.id === id) attempt.stop(Number(grace) || 0);
    });
    station.connection.on('up', () => this.#checkAll());
  }

  /** Throws a Failure for a bad URL, plan or state folder. */
  static async open(options: WorkerOptions): Promise<JobWorker> {
    const { name, url, stateDir, log } = options;
    const address = parseAddress(url);
    const plans = await Plans.load(name, options.plans, log);
    const folder = new WorkerFolder(stateDir, name);
    const connection = new Connection(address, log);
    const env = { ...process.env };
    return new JobWorker({ name, host: hostname(), env, connection, plans, folder, log }, options);
  }

  get busy(): number {
    return this.#attempts.size;
  }

  /** Settles once it is taking jobs. Throws a Failure if Redis refuses it. */
  async listen(): Promise<void> {
    const { name, connection, log } = this.#station;
    const { concurrency, lease } = this.#options;
    await Promise.all([endLeftovers(this.#station), this.#prune(), connection.server()]);
    if (this.#isLeaving) return;
    this.#consumer = new Consumer(queueOf(name), (job, token) => this.#take(job, token), {
      connection: connection.redis,
      prefix: PREFIX,
      concurrency,
      lockDuration: lease,
      // BullMQ would queue a job again once its lock is gone, though it may still be running, and
      // an outage of Redis takes every lock. The mother judges a missing lock instead.
      skipStalledCheck: true,
      runRetryDelay: 1000,
    });
    this.#consumer.on('lockRenewalFailed', () => this.#checkAll());
    this.#consumer.on('error', (error) => {
      const code = codeOf(error) ?? '';
      // Its blocking connection comes and goes with ours, which has said so.
      const isKnown =
        REMOVED.has(code) ||
        /^E[A-Z]+$/.test(code) ||
        /^could not renew lock|^Socket timeout/.test(error.message);
      if (!isKnown) connection.report(error);
    });
    await this.#consumer.waitUntilReady();
    log('info', `Worker "${name}" is listening at ${connection.address.shown}, for ${concurrency} at a time`);
  }

  /** Takes nothing new, and settles when its jobs have ended and Redis has their outcomes. */
  async drain(): Promise<void> {
    const { connection } = this.#station;
    this.#isLeaving = true;
    const closed = this.#consumer?.close() ?? Promise.resolve();
    do {
      await Promise.allSettled(this.#attempts.values());
      await connection.whileUp(closed);
    } while (this.#attempts.size > 0);
  }

  /** Ends its jobs, and settles when Redis has been told, or cannot be. */
  async interrupt(grace?: Duration): Promise<void> {
    await Promise.all([...this.#attempts.keys()].map((attempt) => attempt.interrupt(grace)));
    await this.#station.connection.whileUp(this.drain());
  }

  close(): void {
    this.#station.connection.close();
    this.#station.folder.close();
  }

  /** The slot is free as soon as the outcome is out, even if what the job left running is slow to go. */
  async #take(job: Job<unknown, void>, token = ''): Promise<void> {
    const attempt = new WorkerAttempt(this.#station, job.id ?? '', { token, lease: this.#options.lease });
    const reported = attempt.run(job.data);
    const forgotten = reported
      .finally(() => attempt.forget())
      .then(() => this.#prune())
      .catch((error: unknown) =>
        this.#station.log('error', error instanceof Error ? (error.stack ?? '') : messageOf(error)),
      )
      .finally(() => this.#attempts.delete(attempt));
    this.#attempts.set(attempt, forgotten);
    await reported;
  }

  #checkAll(): void {
    for (const attempt of this.#attempts.keys()) attempt.check();
  }

  async #prune(): Promise<void> {
    if (Date.now() - this.#prunedAt < DAY) return;
    this.#prunedAt = Date.now();
    const plans = await this.#station.plans.current();
    this.#station.folder.prune(Date.now() - Math.max(1, ...plans.map(({ keep }) => keep.days)) * DAY);
  }
}
