// When processes are spawned ahead of need, and how few. All of it is only for speed: a job whose
// process is not there when it is due gets one then.
import type { Execution } from '../launch/launcher.ts';
import type { Cancel, Clock } from '../time/clock.ts';
import { type Duration, type Instant, SECOND } from '../time/units.ts';

/** What the job waits for: a time, the jobs before it, or a slot. */
export type Lane = 'time' | 'after' | 'slot';

const CAPACITY: Readonly<Record<Lane, number>> = { time: 16, after: 8, slot: 2 };

// Not whole seconds, or the spawn for one job would land on the start of another.
const HEAD_START: Duration = 2.5 * SECOND;
const LIFETIME: Duration = 30 * SECOND;

/**
 * How long after a go nothing is spawned ahead. A spawn blocks the mother and takes a core, so the job
 * gets them first. While slots turn over faster than Node boots, a head start only crowds the cores.
 * Timed jobs are not held back, since a stream of short jobs could then starve them.
 */
const HUSH: Readonly<Record<Lane, Duration>> = { time: -Infinity, after: 15, slot: 120 };

export interface Candidate {
  /** Gives nothing if it failed; the cause comes out when the job is due. */
  spawn(hasTime: boolean): Execution | undefined;
}

interface Entry {
  readonly lane: Lane;
  execution?: Execution;
  cancelAlarm?: Cancel;
}

export class Lookahead {
  readonly #clock: Clock;
  readonly #entries = new Map<Candidate, Entry>();
  readonly #lines: Record<Lane, Set<Candidate>> = { time: new Set(), after: new Set(), slot: new Set() };
  readonly #waiting: Record<Lane, number> = { time: 0, after: 0, slot: 0 };
  readonly #urgent: (() => void)[] = [];
  #lastGo: Instant = 0;
  #hasTurn = false;
  #hasSpawned = false;
  #wait: NodeJS.Timeout | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** May be repeated as more becomes known. */
  offer(candidate: Candidate, lane: Lane, neededAt: Instant | null): void {
    const from = (neededAt ?? 0) - HEAD_START;
    const isEarly = from > this.#clock.now();
    if (!isEarly && this.#entries.get(candidate)?.execution?.isWaiting) return;
    this.withdraw(candidate);
    const entry: Entry = { lane };
    this.#entries.set(candidate, entry);
    const joinLine = (): void => {
      this.#lines[lane].add(candidate);
      this.#askForTurn();
    };
    if (isEarly) entry.cancelAlarm = this.#clock.at(from, joinLine);
    else joinLine();
  }

  /** Its process, if one waits at the gate. */
  take(candidate: Candidate): Execution | undefined {
    const entry = this.#entries.get(candidate);
    if (!entry) return undefined;
    this.#entries.delete(candidate);
    this.#lines[entry.lane].delete(candidate);
    entry.cancelAlarm?.();
    if (!entry.execution) return undefined;
    this.#waiting[entry.lane] -= 1;
    this.#askForTurn();
    if (entry.execution.isWaiting) return entry.execution;
    entry.execution.dismiss();
    return undefined;
  }

  withdraw(candidate: Candidate): void {
    this.take(candidate)?.dismiss();
  }

  /** A go is given at `instant`. */
  hush(instant: Instant): void {
    this.#lastGo = this.#lastGo > instant + SECOND ? instant : Math.max(this.#lastGo, instant);
  }

  /** For a spawn that cannot wait. One is made a turn, so that the first job's go does not wait for the last one's spawn. */
  inTurn(spawn: () => void): void {
    // The first at once, so that its start shares a commit with the end that freed its slot.
    const isFirst = !this.#hasSpawned && this.#urgent.length === 0;
    if (!isFirst) this.#urgent.push(spawn);
    this.#hasSpawned = true;
    this.#askForTurn();
    if (isFirst) spawn();
  }

  #askForTurn(): void {
    if (this.#hasTurn) return;
    this.#hasTurn = true;
    setImmediate(() => {
      this.#hasTurn = this.#hasSpawned = false;
      const spawn = this.#urgent.shift() ?? this.#nextAhead();
      if (!spawn) return;
      spawn();
      this.#askForTurn();
    });
  }

  #nextAhead(): (() => void) | undefined {
    clearTimeout(this.#wait);
    for (const lane of ['time', 'after', 'slot'] as const) {
      const [candidate] = this.#lines[lane];
      if (!candidate || this.#waiting[lane] >= CAPACITY[lane]) continue;
      const left = this.#lastGo + HUSH[lane] - this.#clock.now();
      // Further off than a second, the clock has been set back.
      if (left <= 0 || left > SECOND) return () => this.#spawn(candidate, lane);
      this.#wait = setTimeout(() => this.#askForTurn(), left).unref();
      break;
    }
    return undefined;
  }

  #spawn(candidate: Candidate, lane: Lane): void {
    this.take(candidate);
    const execution = candidate.spawn(lane !== 'slot');
    if (!execution) return;
    this.#waiting[lane] += 1;
    const cancelAlarm = this.#clock.at(this.#clock.now() + LIFETIME, () => {
      this.withdraw(candidate);
      // A line that moves this slowly gains nothing from a head start.
      if (lane === 'slot') this.#lines.slot.clear();
    });
    this.#entries.set(candidate, { lane, execution, cancelAlarm });
  }
}
