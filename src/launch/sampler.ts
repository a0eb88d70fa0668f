import { type Duration, SECOND } from '../time/units.ts';

export interface Watched {
  /** Whether a limit hangs on its samples. */
  readonly isUrgent: boolean;
  takeSample(): Promise<void> | void;
}

// Most jobs are short, and those are over before they cost a sample.
const FIRST_LOOK: Duration = 250;
const SLACK: Duration = 50;
const URGENT: Duration = 200;
const USUAL: Duration = SECOND;

/** One timer for all the attempts under way, and none while there are none. */
class Sampler {
  readonly #due = new Map<Watched, number>();
  #timer: NodeJS.Timeout | undefined;
  #nextAt = Infinity;

  watch(watched: Watched): void {
    const at = performance.now() + FIRST_LOOK;
    this.#due.set(watched, at);
    this.#wakeBy(at);
  }

  unwatch(watched: Watched): void {
    this.#due.delete(watched);
  }

  #wakeBy(at: number): void {
    if (at >= this.#nextAt) return;
    clearTimeout(this.#timer);
    this.#nextAt = at;
    this.#timer = setTimeout(() => this.#tick(), at - performance.now()).unref();
  }

  #tick(): void {
    const now = performance.now();
    this.#nextAt = Infinity;
    for (const [watched, at] of this.#due) {
      if (at <= now + SLACK) {
        // On a common beat, so that many attempts share one look at the process table and one commit.
        const period = watched.isUrgent ? URGENT : USUAL;
        this.#due.set(watched, (Math.round(now / period) + 1) * period);
        void watched.takeSample();
      }
      this.#wakeBy(this.#due.get(watched) ?? Infinity);
    }
  }
}

export const sampler = new Sampler();
