import type { Changes, RunRecord } from '../run/records.ts';
import type { Queries } from '../sqlite.ts';
import { partsOf } from './jobs.ts';
import { encodeOwner, type Owner } from './owner.ts';
import type { Store, Write } from './store.ts';

/** Stores changes whole or not at all, and only to runs that are this mother's and under way. */
export async function deliver(queries: Queries, mother: Owner, all: readonly Changes[]): Promise<void> {
  const runs = new Map<number, RunRecord | undefined>();
  // Only a job's last state matters, but every attempt's does.
  const jobs = new Map<string, unknown[]>();
  for (const { runId, run, jobs: changed } of all) {
    runs.set(runId, run ?? runs.get(runId));
    for (const job of changed) {
      const key = `${runId} ${job.attempt?.number ?? job.attempts + 1} ${job.name}`;
      jobs.delete(key);
      jobs.set(key, partsOf(runId, job));
    }
  }
  const rows = [...jobs.values(), ...Array.from(runs, ([id, record]) => [id, null, record])];
  await queries.run(
    'INSERT INTO inbox SELECT ?, ?, value ->> 0, value ->> 1, value ->> 2, value -> 3, value ->> 4 FROM json_each(?)',
    [encodeOwner(mother), Date.now(), JSON.stringify(rows)],
  );
}

interface Batch {
  readonly changes: Changes[];
  readonly writes: Write[];
  readonly stored: Promise<void>;
}

/** Group commit: all that happens in one turn of the event loop, or during the last commit, shares the next. */
export class Journal {
  readonly #store: Store;
  readonly #mother: Owner;
  #open: Batch | undefined;
  #endTurn = (): void => {};
  #isSound = true;
  #last: Promise<void> = Promise.resolve();

  constructor(store: Store, mother: Owner) {
    this.#store = store;
    this.#mother = mother;
  }

  get isSound(): boolean {
    return this.#isSound;
  }

  /** Once one commit has failed, so does every later one: it would leave a hole in the story. */
  record(changes: Changes, alongside: readonly Write[] = []): Promise<void> {
    const batch = (this.#open ??= this.#nextBatch());
    batch.changes.push(changes);
    batch.writes.push(...alongside);
    return batch.stored;
  }

  /** A job waits for what has been recorded, so the rest of this turn is not waited for. */
  hurry(): void {
    this.#endTurn();
  }

  #nextBatch(): Batch {
    const turnOver = new Promise<void>((resolve) => setImmediate((this.#endTurn = resolve)));
    this.#last = Promise.all([this.#last, turnOver]).then(() => this.#commit(batch));
    this.#last.catch(() => (this.#isSound = false));
    const batch: Batch = { changes: [], writes: [], stored: this.#last };
    return batch;
  }

  #commit({ changes, writes }: Batch): Promise<void> {
    this.#open = undefined;
    if (writes.length === 0) return deliver(this.#store, this.#mother, changes);
    return this.#store.transaction(async (queries) => {
      await deliver(queries, this.#mother, changes);
      for (const write of writes) await write(queries);
    });
  }
}
