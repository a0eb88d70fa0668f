import { isAlive } from '../launch/process/identity.ts';
import { dataVersion, stampsSince } from '../store/activity.ts';
import type { Owner } from '../store/owner.ts';
import { listPlans } from '../store/plans.ts';
import { listRuns } from '../store/runs.ts';
import type { Store } from '../store/store.ts';
import type { Cancel } from '../time/clock.ts';
import { type Duration, type Instant, SECOND } from '../time/units.ts';
import type { Change } from './api/shapes.ts';

const INTERVAL: Duration = 500;
/** A change is stamped before it waits for the lock, so it may appear this much later. */
const OVERLAP: Duration = 15 * SECOND;

type Listener = (change: Change) => void;

/** One look at the store serves every open page, and there is none while no page is open. */
export class Watcher {
  readonly #store: Store;
  readonly #listeners = new Set<Listener>();
  #timer: NodeJS.Timeout | undefined;
  #version: number | undefined;
  #lookedAt: Instant = Infinity;
  #stamps = new Map<number, string>();
  /** A mother who is killed stores nothing, so the living ones are checked on. */
  #mothers: { readonly mother: Owner; readonly run?: number }[] = [];
  #touched = new Set<number>();

  constructor(store: Store) {
    this.#store = store;
  }

  listen(listener: Listener): Cancel {
    this.#listeners.add(listener);
    if (!this.#timer) this.#lookSoon();
    return () => {
      this.#listeners.delete(listener);
    };
  }

  /** For this process's own writes, which the store's version does not show. */
  touch(run: number | null): void {
    this.#version = undefined;
    if (run !== null && this.#timer) this.#touched.add(run);
  }

  close(): void {
    this.#listeners.clear();
    clearTimeout(this.#timer);
  }

  #lookSoon(): void {
    this.#lookedAt = Math.min(this.#lookedAt, Date.now());
    this.#timer = setTimeout(() => void this.#tick(), INTERVAL);
  }

  async #tick(): Promise<void> {
    const change = await this.#look().catch((): Change => {
      // The pages will ask, and be told what is wrong with the store.
      this.#version = undefined;
      return { runs: [] };
    });
    if (change) for (const listener of this.#listeners) listener(change);
    if (this.#listeners.size > 0) return this.#lookSoon();
    this.#timer = undefined;
    this.#lookedAt = Infinity;
  }

  async #look(): Promise<Change | undefined> {
    const now = Date.now();
    const version = await dataVersion(this.#store);
    const gone = this.#mothers.filter(({ mother }) => !isAlive(mother));
    if (version === this.#version && gone.length === 0) return undefined;
    this.#version = version;

    const runs = new Set([...this.#touched, ...gone.flatMap(({ run }) => run ?? [])]);
    this.#touched.clear();
    const stamps = await stampsSince(this.#store, Math.min(this.#lookedAt, now) - OVERLAP);
    for (const [id, stamp] of stamps) if (this.#stamps.get(id) !== stamp) runs.add(id);
    this.#stamps = stamps;
    this.#lookedAt = now;

    const plans = await listPlans(this.#store);
    const running = await listRuns(this.#store, { status: 'running' });
    this.#mothers = [
      ...plans.flatMap(({ mother }) => (mother && isAlive(mother) ? { mother } : [])),
      ...running.flatMap(({ mother, record }) => {
        if (mother && isAlive(mother)) return { mother, run: record.id };
        runs.add(record.id);
        return [];
      }),
    ];
    return { runs: [...runs] };
  }
}
