// Empties one plan's outbox. Each receiver gets its messages in order, and none waits for another.
import { EventEmitter, once } from 'node:events';
import { messageOf } from '../../failure.ts';
import type { Queries } from '../../sqlite.ts';
import {
  hastenParcels,
  type Parcel,
  pendingParcels,
  pruneParcels,
  settleParcel,
  takeParcel,
} from '../../store/outbox.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import { DAY, type Duration, type Instant, MINUTE, SECOND } from '../../time/units.ts';
import { LONGEST_TRY, type Receipt } from './send.ts';

const FIRST_PAUSE: Duration = SECOND;
const LONGEST_PAUSE: Duration = 10 * MINUTE;
const GIVE_UP_AFTER: Duration = DAY;
const KEEP_FOR: Duration = 30 * DAY;

export interface Route {
  readonly store: Queries;
  readonly planId: number;
  readonly clock: Clock;
  send(parcel: Parcel, cutOff: AbortSignal): Promise<Receipt>;
  warn(text: string): void;
}

export class Courier {
  readonly #route: Route;
  /** The tries under way, by receiver. */
  readonly #trips = new Map<string, Promise<void>>();
  readonly #cutOff = new AbortController();
  readonly #events = new EventEmitter<{ looked: [] }>();
  #looking: Promise<void>;
  #cancelAlarm: Cancel | undefined;
  /** The first parcel of each receiver, of those that are not being held back, as of the last look. */
  #heads: Parcel[] = [];

  constructor(route: Route) {
    this.#route = route;
    this.#looking = this.#guarded(hastenParcels(route.store, route.planId, route.clock.now()));
    this.wake();
  }

  /** May be called inside the transaction that adds a parcel: the store answers only when that is over. */
  wake(): void {
    this.#looking = this.#looking.then(() => this.#guarded(this.#look()));
  }

  /** Carries on while anything can be sent by `deadline`, or until `enough`. Gives how many receivers still wait. */
  async finish(deadline: Instant, enough: AbortSignal): Promise<number> {
    for (this.wake(); !enough.aborted;) {
      await this.settled(enough);
      if (!this.#heads.some(({ nextAt }) => nextAt !== null && nextAt < deadline)) break;
      await once(this.#events, 'looked', { signal: enough }).catch(() => {});
    }
    this.#cutOff.abort();
    this.#cancelAlarm?.();
    await this.settled();
    return this.#heads.length;
  }

  /** Resolves when there is nothing to do but wait for the clock. */
  async settled(enough?: AbortSignal): Promise<void> {
    for (let awaited; awaited !== this.#looking || this.#trips.size > 0;) {
      if (enough?.aborted) return;
      if (awaited !== this.#looking) await (awaited = this.#looking);
      else await once(this.#events, 'looked', { signal: enough }).catch(() => {});
    }
  }

  async #look(): Promise<void> {
    const { store, planId, clock } = this.#route;
    try {
      const pending = await pendingParcels(store, planId);
      const now = clock.now();
      const due = pending.filter(({ dueAt }) => dueAt <= now);
      this.#heads = [...new Map(due.toReversed().map((parcel) => [parcel.receiver, parcel])).values()];
      this.#cancelAlarm?.();
      if (this.#cutOff.signal.aborted) return;

      let nextLook = pending[due.length]?.dueAt ?? Infinity;
      for (const { id, receiver, nextAt } of this.#heads) {
        if (this.#trips.has(receiver) || nextAt === null) continue;
        if (nextAt > now) nextLook = Math.min(nextLook, nextAt);
        else this.#trips.set(receiver, this.#trip(id, receiver));
      }
      if (nextLook < Infinity) this.#cancelAlarm = clock.at(nextLook, () => this.wake());
    } finally {
      this.#events.emit('looked');
    }
  }

  async #trip(id: number, receiver: string): Promise<void> {
    const isRecorded = await this.#guarded(this.#deliver(id).then(() => true));
    this.#trips.delete(receiver);
    // With a store that cannot be written, another look at once would only go round and round.
    if (isRecorded) this.wake();
    else this.#events.emit('looked');
  }

  async #deliver(id: number): Promise<void> {
    const { store, planId, clock } = this.#route;
    const parcel = await takeParcel(store, id, clock.now(), clock.now() + 2 * LONGEST_TRY);
    if (!parcel) return;
    const receipt = await this.#route.send(parcel, this.#cutOff.signal);
    const now = clock.now();
    const { kind, trouble } = receipt;
    const nextAt = nextTry(parcel, receipt, now);
    await settleParcel(store, id, { nextAt, sentAt: kind === 'sent' ? now : null, trouble });
    if (nextAt === null) await pruneParcels(store, planId, now - KEEP_FOR);

    const to = parcel.receiver;
    if (kind === 'sent' && trouble) this.#route.warn(`A message to ${to} reached only some: ${trouble}`);
    else if (kind !== 'sent' && nextAt === null) this.#route.warn(`Gave up a message to ${to}: ${trouble}`);
    else if (trouble && trouble !== parcel.trouble)
      this.#route.warn(`A message to ${to} will be tried again: ${trouble}`);
  }

  /** Whatever happens here, the runs go on, and the parcels stay where they are. */
  #guarded<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((error: unknown) => {
      this.#route.warn(`Alerts could not be sent: ${messageOf(error)}`);
      return undefined;
    });
  }
}

function nextTry({ tries, dueAt }: Parcel, { kind }: Receipt, now: Instant): Instant | null {
  if (kind === 'sent' || kind === 'refused' || now - dueAt >= GIVE_UP_AFTER) return null;
  return (
    now + (kind === 'misaddressed' ? LONGEST_PAUSE : Math.min(FIRST_PAUSE * 2 ** (tries - 1), LONGEST_PAUSE))
  );
}
