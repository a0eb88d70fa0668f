import PQueue from 'p-queue';
import { MAX_JOBS } from '../plan/limits.ts';
import type { Job, Plan } from '../plan/plan.ts';

/** Gives a slot back, or withdraws the request for it. */
export type Release = () => void;

/** A plan's pools by name. Its overlapping runs share them. */
export type Pools = Map<string, PQueue>;

/** Grants the slots of one run. */
export class Slots {
  readonly #own: PQueue;
  readonly #pools: Pools;
  readonly #levels: Map<number, number>;

  constructor(plan: Plan, pools: Pools) {
    this.#own = new PQueue({ concurrency: plan.concurrency });
    this.#pools = pools;
    for (const [name, size] of plan.pools) {
      const pool = pools.get(name) ?? new PQueue();
      pool.concurrency = size;
      pools.set(name, pool);
    }
    const priorities = new Set([...plan.jobs.values()].map((job) => job.priority));
    this.#levels = new Map([...priorities].sort((a, b) => a - b).map((priority, level) => [priority, level]));
  }

  /** `onGrant` may be called at once. */
  request(job: Job, onGrant: () => void): Release {
    const rank = (this.#levels.get(job.priority) ?? 0) * MAX_JOBS - job.position;
    const pool = this.#poolOf(job);
    if (!pool) return hold(this.#own, rank, onGrant);
    // The pool first, so that a job that waits for it holds nothing else.
    let releaseOwn: Release | undefined;
    const releasePool = hold(pool, rank, () => (releaseOwn = hold(this.#own, rank, onGrant)));
    return () => {
      releasePool();
      releaseOwn?.();
    };
  }

  /** For a job that runs already. */
  occupy(job: Job): Release {
    const queues = [this.#poolOf(job) ?? [], this.#own].flat();
    const releases = queues.map((queue) => hold(queue, Infinity, () => {}));
    return () => releases.forEach((release) => release());
  }

  #poolOf(job: Job): PQueue | undefined {
    return job.pool === undefined ? undefined : this.#pools.get(job.pool);
  }
}

// A withdrawn request stays in the queue and passes its turn on: removal there takes linear time.
function hold(queue: PQueue, priority: number, onGrant: () => void): Release {
  let isReleased = false;
  let finish: (() => void) | undefined;
  const task = (): Promise<void> => {
    if (isReleased) return Promise.resolve();
    const held = new Promise<void>((resolve) => (finish = resolve));
    onGrant();
    return held;
  };
  void queue.add(task, { priority });
  return () => {
    isReleased = true;
    finish?.();
  };
}
