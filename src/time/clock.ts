import { type Instant, SECOND } from './units.ts';

export type Cancel = () => void;

export interface Clock {
  now(): Instant;
  /** Calls back once `now() >= instant`: never early, and never before `at` has returned. */
  at(instant: Instant, callback: () => void): Cancel;
  /** Calls back whenever the time is found to have gone backwards, while any alarm is set. */
  whenSetBack(callback: () => void): Cancel;
}

function subscribe(listeners: Set<() => void>, callback: () => void): Cancel {
  listeners.add(callback);
  return () => listeners.delete(callback);
}

interface Alarm {
  readonly instant: Instant;
  /** Breaks ties, so that alarms for one instant ring in the order they were set. */
  readonly serial: number;
  readonly callback: () => void;
  /** Its place in the heap, or -1 once it has left. */
  index: number;
}

/** A binary heap with removal: most alarms are timeouts that never ring. */
class Alarms {
  readonly #heap: Alarm[] = [];
  #serial = 0;

  get first(): Alarm | undefined {
    return this.#heap[0];
  }

  add(instant: Instant, callback: () => void): Alarm {
    const alarm = { instant, serial: this.#serial++, callback, index: -1 };
    this.#settle(alarm, this.#heap.length);
    return alarm;
  }

  remove(alarm: Alarm): void {
    if (alarm.index < 0) return;
    const last = this.#heap.pop();
    if (last && last !== alarm) this.#settle(last, alarm.index);
    alarm.index = -1;
  }

  #settle(alarm: Alarm, start: number): void {
    let index = start;
    for (let other = this.#misplaced(alarm, index); other; other = this.#misplaced(alarm, index)) {
      const vacated = other.index;
      this.#put(other, index);
      index = vacated;
    }
    this.#put(alarm, index);
  }

  /** The neighbour that would be on the wrong side of `alarm` if it stood at `index`. */
  #misplaced(alarm: Alarm, index: number): Alarm | undefined {
    const parent = index > 0 ? this.#heap[(index - 1) >> 1] : undefined;
    if (parent && precedes(alarm, parent)) return parent;
    const left = this.#heap[2 * index + 1];
    const right = this.#heap[2 * index + 2];
    const child = left && right && precedes(right, left) ? right : left;
    return child && precedes(child, alarm) ? child : undefined;
  }

  #put(alarm: Alarm, index: number): void {
    this.#heap[index] = alarm;
    alarm.index = index;
  }
}

function precedes(a: Alarm, b: Alarm): boolean {
  return a.instant === b.instant ? a.serial < b.serial : a.instant < b.instant;
}

// Node's timers follow a monotonic clock that stops while the machine sleeps, and overflow after
// 25 days. Looking at the wall clock this often makes every wait right whatever happened to it.
const LONGEST_NAP = SECOND;

// They are also only good to a millisecond or so either way, so the last stretch is polled.
const POLLED_STRETCH = 2;

class RealClock implements Clock {
  readonly #alarms = new Alarms();
  readonly #setBackListeners = new Set<() => void>();
  #endNap: Cancel | undefined;
  #lastLook: Instant = 0;

  now(): Instant {
    return Date.now();
  }

  at(instant: Instant, callback: () => void): Cancel {
    const alarm = this.#alarms.add(instant, callback);
    if (alarm === this.#alarms.first) this.#nap();
    return () => {
      this.#alarms.remove(alarm);
      if (!this.#alarms.first) this.#nap();
    };
  }

  whenSetBack(callback: () => void): Cancel {
    return subscribe(this.#setBackListeners, callback);
  }

  #nap(): void {
    this.#endNap?.();
    this.#endNap = undefined;
    const { first } = this.#alarms;
    if (!first) return;
    const length = first.instant - this.#look() - POLLED_STRETCH;
    if (length > 0) {
      const timer = setTimeout(() => this.#wake(), Math.min(length, LONGEST_NAP));
      this.#endNap = () => clearTimeout(timer);
    } else {
      const immediate = setImmediate(() => this.#wake());
      this.#endNap = () => clearImmediate(immediate);
    }
  }

  #look(): Instant {
    const now = this.now();
    if (now < this.#lastLook) for (const listener of this.#setBackListeners) queueMicrotask(listener);
    return (this.#lastLook = now);
  }

  #wake(): void {
    const now = this.now();
    for (let alarm = this.#alarms.first; alarm && alarm.instant <= now; alarm = this.#alarms.first) {
      this.#alarms.remove(alarm);
      alarm.callback();
    }
    this.#nap();
  }
}

/** The wall clock. One timer serves all its alarms, and keeps the process alive while any is set. */
export const realClock: Clock = new RealClock();

function promisesSettled(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** A clock that moves only when told to. It waits for promises, but for I/O only if told how. */
export class VirtualClock implements Clock {
  readonly #alarms = new Alarms();
  readonly #setBackListeners = new Set<() => void>();
  #now: Instant;

  constructor(start: Instant) {
    this.#now = start;
  }

  now(): Instant {
    return this.#now;
  }

  at(instant: Instant, callback: () => void): Cancel {
    const alarm = this.#alarms.add(instant, callback);
    return () => this.#alarms.remove(alarm);
  }

  whenSetBack(callback: () => void): Cancel {
    return subscribe(this.#setBackListeners, callback);
  }

  /** Moves the hands without ringing anything, as a sleep or a correction does. */
  set(instant: Instant): void {
    if (instant < this.#now) for (const listener of this.#setBackListeners) queueMicrotask(listener);
    this.#now = instant;
  }

  /** Rings every alarm up to `limit` in turn, once what the last one set off has `settled`. */
  async advance(limit: Instant = Infinity, settled = promisesSettled): Promise<void> {
    for (;;) {
      await settled();
      const alarm = this.#alarms.first;
      if (!alarm || alarm.instant > limit) break;
      this.#alarms.remove(alarm);
      this.#now = Math.max(this.#now, alarm.instant);
      alarm.callback();
    }
    if (limit !== Infinity) this.#now = Math.max(this.#now, limit);
  }
}

export function sleepUntil(clock: Clock, instant: Instant): Promise<void> {
  return new Promise((resolve) => clock.at(instant, resolve));
}
