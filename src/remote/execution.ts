import { appendFileSync, closeSync, statSync } from 'node:fs';
import { messageOf } from '../failure.ts';
import { openInState } from '../launch/files.ts';
import type { Assignment, Execution } from '../launch/launcher.ts';
import { sampler, type Watched } from '../launch/sampler.ts';
import type { Ending, Outcome } from '../run/outcome.ts';
import type { Sample } from '../run/records.ts';
import { type Duration, type Instant, SECOND } from '../time/units.ts';
import { type Connection, type Log, RECONNECTION } from './connection.ts';
import type { Outbox } from './outbox.ts';
import { Postmark } from './postmark.ts';
import type { Message } from './protocol.ts';
import type { Sighting, Ticket } from './ticket.ts';

export type RemoteHandle = { readonly worker: string; readonly id: string };

/** The way to one attempt. */
export interface Route {
  readonly connection: Connection;
  readonly outbox: Outbox;
  readonly ticket: Ticket;
  readonly log: Log;
}

/** A new attempt has its message; one that is being adopted, its last sample. */
type Origin = { readonly message: Omit<Message, 'server'> } | { readonly sample: Sample };

// When Redis has stood still, locks run out, and live workers need a moment to take theirs again.
const DOUBT: Duration = 1.5 * SECOND;

// A stop does not wait for a dead worker's lease to run out. A live one ends the job once it is removed.
const PATIENCE: Duration = 5 * SECOND;

/**
 * The mother's side of an attempt on a worker. She goes by what she sees in Redis and never by what
 * she was told, so a missed call, an outage and a change of mother are all one case: look again.
 */
export class RemoteExecution implements Execution, Watched {
  readonly handle: RemoteHandle;
  readonly sample: Sample;
  readonly ended: Promise<Ending>;
  readonly isUrgent = false;

  readonly #assignment: Assignment;
  readonly #route: Route;
  readonly #postmark: Postmark;
  readonly #origin: Origin;
  #settle: (ending: Ending) => void = () => {};
  /** `due` waits for a connection, and `sending` for Redis's answer. */
  #phase: 'waiting' | 'due' | 'sending' | 'sent' | 'over';
  #sending: Promise<void> = Promise.resolve();
  #known: Sample;
  #logLength = 0;
  #killAt: Instant | undefined;
  /** Of the last stop, or the last stretch of log. */
  #stirredAt: Instant = 0;
  #unheldSince: Instant | undefined;
  #looks: 'none' | 'one' | 'another' = 'none';

  constructor(assignment: Assignment, route: Route, origin: Origin) {
    const { worker, id } = route.ticket;
    this.handle = { worker, id };
    this.sample = { waitingFor: `waits for worker "${worker}"` };
    this.ended = new Promise((resolve) => (this.#settle = resolve));
    this.#assignment = assignment;
    this.#route = route;
    this.#postmark = new Postmark(assignment.log, id);
    this.#origin = origin;
    this.#known = 'sample' in origin ? origin.sample : this.sample;
    this.#phase = 'sample' in origin ? 'sent' : 'waiting';
    if (this.#phase === 'waiting') return;
    this.#logLength = statSync(assignment.log, { throwIfNoEntry: false })?.size ?? 0;
    sampler.watch(this);
    void this.look();
  }

  get isWaiting(): boolean {
    return this.#phase === 'waiting';
  }

  go(): void {
    if (this.#phase !== 'waiting' || !('message' in this.#origin)) return;
    this.#phase = 'due';
    sampler.watch(this);
    this.#sending = this.#send(this.#origin.message);
  }

  stop(killAt: Instant): void {
    this.#killAt = Math.min(killAt, this.#killAt ?? killAt);
    this.#stirredAt = Date.now();
    if (this.#phase === 'waiting' || this.#phase === 'due') this.#end({ kind: 'unstarted' });
    else void this.look();
  }

  dismiss(): void {
    this.#end({ kind: 'unstarted' });
  }

  async detach(): Promise<void> {
    await this.#route.connection.whileUp(this.#sending);
    this.#phase = 'over';
    sampler.unwatch(this);
  }

  async forget(): Promise<void> {
    const { connection, outbox, ticket } = this.#route;
    const removed = outbox.remove(ticket).catch((error: unknown) => connection.report(error));
    this.#postmark.remove();
    await connection.whileUp(removed);
  }

  takeSample(): void {
    const { connection } = this.#route;
    if (!connection.isDown) return void this.look();
    if (this.#known.waitingFor) this.#tell({ waitingFor: `waits for Redis at ${connection.address.shown}` });
    if (Date.now() >= (this.#killAt ?? Infinity)) this.#giveUp('Redis cannot be reached');
  }

  /** One at a time, or a stretch of the log would be stored twice. */
  async look(): Promise<void> {
    const isLooking = this.#looks !== 'none';
    this.#looks = 'another';
    if (isLooking) return;
    while (this.#looks === 'another' && (this.#phase === 'sent' || this.#phase === 'sending')) {
      this.#looks = 'one';
      await this.#sending;
      await this.#lookOnce().catch((error: unknown) => this.#route.connection.report(error));
    }
    this.#looks = 'none';
  }

  async #send(message: Omit<Message, 'server'>): Promise<void> {
    const { connection, outbox, ticket } = this.#route;
    try {
      const server = await connection.server();
      if (this.#phase !== 'due') return;
      closeSync(openInState(this.#assignment.log));
      this.#postmark.sendingTo(server);
      this.#phase = 'sending';
      await outbox.send(ticket, { ...message, server });
    } catch (error) {
      return this.#end({ kind: 'refused', message: messageOf(error) });
    }
    if (this.#phase !== 'sending') return;
    this.#phase = 'sent';
    this.#postmark.delivered();
  }

  async #lookOnce(): Promise<void> {
    const { connection, outbox, ticket } = this.#route;
    const grace = this.#killAt === undefined ? undefined : Math.max(0, this.#killAt - Date.now());
    const seen = await ticket.look(this.#logLength, grace);
    if (this.#phase !== 'sent') return;
    const hadBegun = !this.#known.waitingFor;
    if (!seen) {
      const isUnsent = !hadBegun && this.#postmark.neverArrivedAt(await connection.server());
      return this.#end(isUnsent ? { kind: 'unstarted' } : FORGOTTEN);
    }
    // Redis has come back from a snapshot that is older than the attempt's beginning.
    if (hadBegun && seen.beganAt === undefined) return this.#end(FORGOTTEN);

    this.#keepLog(seen);
    if (seen.beganAt !== undefined) {
      this.#tell({ ...seen.sample, ...(!hadBegun && { waitingFor: null, beganAt: seen.beganAt }) });
    }
    if (seen.ending) return this.#end(seen.ending.outcome, seen.ending.at, seen.sample);
    if (this.#isDeserted(seen)) return this.#end({ kind: 'lost', message: this.#desertion() });
    const heardBy = Math.max(this.#killAt ?? Infinity, this.#stirredAt, connection.recoveredAt) + PATIENCE;
    if (Date.now() >= heardBy) return this.#giveUp('its worker does not answer');
    if (seen.holder === 'queue') {
      const note = (await outbox.hasListeners()) ? '' : ', and none is listening';
      this.#tell({ waitingFor: `${this.sample.waitingFor}${note}` });
    }
  }

  #giveUp(why: string): void {
    this.#route.log(
      'warn',
      `${this.#assignment.name} was to be stopped, but ${why}; it may still be running`,
    );
    this.#end({ kind: 'lost', message: why });
  }

  #keepLog({ log, logLength }: Sighting): void {
    if (log.length === 0) return;
    try {
      appendFileSync(this.#assignment.log, log, { mode: 0o600 });
    } catch {
      // As with a local job, a full disk cuts the log short, and the store reports it.
    }
    this.#logLength = logLength;
    this.#stirredAt = Date.now();
    // The next look lets Redis drop this stretch, which a talkative job may be waiting for.
    this.#looks = 'another';
  }

  #isDeserted({ holder }: Sighting): boolean {
    const now = Date.now();
    this.#unheldSince = holder === 'nobody' ? (this.#unheldSince ?? now) : undefined;
    return (
      now >=
      Math.max((this.#unheldSince ?? Infinity) + DOUBT, this.#route.connection.recoveredAt + RECONNECTION)
    );
  }

  #desertion(): string {
    const { host } = this.#known;
    return `its worker${host === undefined ? '' : ` on ${host}`} has died, or cannot reach Redis`;
  }

  #tell(sample: Sample): void {
    const known = { ...this.#known, ...sample };
    if (this.#phase === 'over' || JSON.stringify(known) === JSON.stringify(this.#known)) return;
    this.#known = known;
    this.#assignment.onSample(sample);
  }

  #end(outcome: Outcome, at: Instant = Date.now(), sample: Sample = {}): void {
    if (this.#phase === 'over') return;
    this.#phase = 'over';
    sampler.unwatch(this);
    const { secrets } = this.#assignment.setting;
    const known =
      outcome.kind === 'exited' ? { ...outcome, result: secrets.unmask(outcome.result) } : outcome;
    this.#settle({ outcome: known, at, sample: { ...sample, waitingFor: null } });
  }
}

const FORGOTTEN: Outcome = { kind: 'lost', message: 'Redis has forgotten it; it may have run' };
