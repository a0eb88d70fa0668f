import { setTimeout as pause } from 'node:timers/promises';
import { type Duration, type Instant, SECOND } from '../../time/units.ts';
import type { ProcessInfo } from './table.ts';
import type { ProcessTree } from './tree.ts';

// What survives SIGKILL this long is another user's or stuck in the kernel, and must not hang the run.
const PATIENCE: Duration = 10 * SECOND;
const LONGEST_PAUSE: Duration = 50;

/** Ends a tree: SIGTERM once, then SIGKILL from `killAt` until nothing is left. */
export class Termination {
  /** Resolves to the survivors, of which there are nearly always none. */
  readonly done: Promise<ProcessInfo[]>;
  #killAt: Instant;
  #isAbandoned = false;

  /** `leaderOnly` leaves it to the leader to pass the SIGTERM on. */
  constructor(tree: ProcessTree, killAt: Instant, leaderOnly: boolean) {
    this.#killAt = killAt;
    if (leaderOnly) tree.signalLeader('SIGTERM');
    else tree.signal('SIGTERM');
    // A stopped process cannot act on it.
    tree.signal('SIGCONT');
    this.done = this.#follow(tree);
  }

  hasten(killAt: Instant): void {
    this.#killAt = Math.min(this.#killAt, killAt);
  }

  /** The next mother will carry on. */
  abandon(): void {
    this.#isAbandoned = true;
  }

  async #follow(tree: ProcessTree): Promise<ProcessInfo[]> {
    let firstKill = Infinity;
    for (let wait = 2; ; wait = Math.min(wait * 2, LONGEST_PAUSE)) {
      const now = Date.now();
      if (now >= this.#killAt) firstKill = Math.min(firstKill, now);
      const left = now >= firstKill ? tree.signal('SIGKILL') : tree.members();
      if (left.length === 0 || this.#isAbandoned || now > firstKill + PATIENCE) return left;
      await pause(wait);
    }
  }
}
