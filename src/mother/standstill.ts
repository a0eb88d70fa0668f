// How long an interrupted run had stood still, which tells a restart from the next night's start.
import { bootTime } from '../launch/process/identity.ts';
import { deadlineOf } from '../run/attempts.ts';
import type { JobRecord } from '../run/records.ts';
import type { Duration, Instant } from '../time/units.ts';
import type { News } from './news.ts';
import type { Recovered } from './recover.ts';

/** Made before the run is driven and read after, since only its launcher can tell when an adopted job ended. */
export class Standstill {
  readonly #runId: number;
  readonly #takenAt: Instant;
  readonly #motherLastSeen: Instant;
  /** Job to attempt. */
  readonly #adopted = new Map<string, number>();
  #since: Instant;

  constructor({ run, entry }: Recovered, now: Instant) {
    this.#runId = run.record.id;
    this.#takenAt = this.#since = now;
    this.#motherLastSeen = entry.updatedAt;
    let awaitsTime = false;
    let awaitsSlot = false;
    for (const task of run.tasks.values()) {
      const { name, state, attempt } = task.record;
      if (state.status === 'running' && attempt) {
        this.#adopted.set(name, attempt.number);
        this.#neededAt(deadlineOf(task, attempt) ?? now);
      } else if ('until' in state) {
        awaitsTime = true;
        this.#neededAt(state.until);
      } else if (state.status === 'waiting' && state.reason === 'slot') awaitsSlot = true;
    }
    if (this.#adopted.size === 0 && (awaitsSlot || !awaitsTime)) this.#neededAt(entry.updatedAt);
  }

  /** Time for which the machine was off does not count. */
  get length(): Duration {
    return Math.max(0, this.#takenAt - Math.max(this.#since, bootTime()));
  }

  hear({ run, transitions }: News): void {
    if (run.id === this.#runId) for (const job of transitions) this.#hearOf(job);
  }

  #hearOf({ name, attempt }: JobRecord): void {
    const number = this.#adopted.get(name);
    if (!this.#adopted.delete(name)) return;
    // One that never started, or left no outcome, has stood since its mother died at the earliest.
    const isKnown = attempt && attempt.number === number && attempt.verdict?.reason !== 'lost';
    this.#neededAt((isKnown ? attempt.endedAt : null) ?? this.#motherLastSeen);
  }

  #neededAt(instant: Instant): void {
    this.#since = Math.min(this.#since, Math.max(instant, this.#motherLastSeen));
  }
}
