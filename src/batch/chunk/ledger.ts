// Exactly-once rests on one rule: a chunk counts if and only if its checkpoint was stored.
//
// The checkpoint goes into the transaction of the first database, or else into a file that is replaced
// atomically. Files are appended to and synced before that, and the checkpoint holds their lengths; so
// whatever a crash leaves beyond those lengths is cut off by the next attempt.
import { Failure } from '../../failure.ts';
import { refusal } from '../errors.ts';
import { tableKeeper } from '../sql/checkpoint-table.ts';
import type { Destinations } from '../write/destinations.ts';
import { GrowingFile } from '../write/growing-file.ts';
import { BEGINNING, type Checkpoint, fileKeeper, FORGETFUL, type Keeper } from './checkpoint.ts';
import type { Counters } from './counters.ts';
import type { Identity } from './identity.ts';
import { lineFor, type Skip } from './skip.ts';

/** What a transaction adds to the books. */
export interface Posting extends Pick<Checkpoint, 'position' | 'counters' | 'isFinished'> {
  readonly skips: readonly Skip[];
}

export class Ledger {
  readonly skipFile: GrowingFile;
  readonly #destinations: Destinations;
  readonly #keeper: Keeper;
  /** An attempt that fails commits nothing more, so its last rollbacks are noted apart. */
  readonly #rollbackKeeper: Keeper<number>;
  #checkpoint = BEGINNING;
  /** Stored or not: the answer was lost with the connection. Until it is known, no file may be cut. */
  #inDoubt: Checkpoint | undefined;
  #rollbacks = 0;

  constructor(identity: Identity, destinations: Destinations) {
    const [database] = destinations.databases;
    const keeper = database
      ? tableKeeper(database, identity.key)
      : fileKeeper<Checkpoint>(identity.file('checkpoint.json'));
    this.#keeper = identity.isResumable ? keeper : FORGETFUL;
    this.#rollbackKeeper = identity.isResumable ? fileKeeper(identity.file('rollbacks.json')) : FORGETFUL;
    this.#destinations = destinations;
    this.skipFile = new GrowingFile(identity.file('skipped.jsonl'), { isPrivate: true });
  }

  get checkpoint(): Checkpoint {
    return this.#checkpoint;
  }

  get counters(): Counters {
    return { ...this.#checkpoint.counters, rollbacks: this.#rollbacks };
  }

  /** Brings the files back to the last checkpoint. */
  async open(log: (line: string) => void): Promise<void> {
    const checkpoint = (await this.#keeper.load()) ?? BEGINNING;
    this.#checkpoint = checkpoint;
    this.#rollbacks = Math.max(checkpoint.counters.rollbacks, (await this.#rollbackKeeper.load()) ?? 0);
    if (!(await this.skipFile.restore(checkpoint.skipFile))) {
      log(`Warning: the items that earlier attempts skipped are no longer all in ${this.skipFile.path}.`);
      this.#checkpoint = { ...checkpoint, skipFile: this.skipFile.mark };
    }
    for (const output of this.#destinations.outputs) {
      const mark = checkpoint.serial === 0 ? { length: 0 } : checkpoint.outputs[output.destination];
      if (!mark) throw refusal(`Cannot continue: earlier attempts did not write to ${output.destination}.`);
      await output.reopen(mark, checkpoint.isFinished);
    }
  }

  /** Does `work` and stores its checkpoint, or else undoes all that can be undone and throws. */
  async commit(work: () => Promise<Posting>): Promise<void> {
    if (await this.#wasCommitted()) return;
    const { databases } = this.#destinations;
    try {
      for (const database of databases) await database.begin();
      const checkpoint = await this.#prepare(await work());
      this.#inDoubt = checkpoint;
      await this.#keeper.save(checkpoint);
      // The checkpoint's database goes last: a crash in between repeats the chunk for the others, and loses none.
      for (const database of databases.toReversed()) await database.commit();
      this.#checkpoint = checkpoint;
      this.#inDoubt = undefined;
    } catch (error) {
      await Promise.all(databases.map((database) => database.rollback()));
      // A refusal here means that another process has the checkpoint, and with it the files.
      if (this.#inDoubt && error instanceof Failure) throw error;
      if (!this.#inDoubt) await this.#rewind();
      else if (await this.#wasCommitted().catch(() => false)) return;
      this.#rollbacks++;
      throw error;
    }
  }

  /** Undoes `work` alone if it throws, and leaves the transaction open. Gives what it threw. */
  async tentatively(work: () => Promise<void>): Promise<{ error: unknown } | undefined> {
    const { databases, outputs } = this.#destinations;
    const marks = outputs.map((output) => [output, output.mark] as const);
    const everywhere = async (sql: string): Promise<void> => {
      for (const database of databases) await database.exec(sql);
    };
    await everywhere('SAVEPOINT mgp_part');
    try {
      await work();
      for (const database of databases) await database.checkDeferred();
    } catch (error) {
      // Where the whole transaction is gone, the first error says why.
      await everywhere('ROLLBACK TO mgp_part; RELEASE mgp_part').catch(() => Promise.reject(error));
      for (const [output, mark] of marks) await output.rewind(mark);
      return { error };
    }
    await everywhere('RELEASE mgp_part');
    return undefined;
  }

  async close(): Promise<void> {
    const hasUncounted = this.#rollbacks > this.#checkpoint.counters.rollbacks;
    // The attempt has failed already, perhaps for a full disk, and that error is the one to report.
    if (hasUncounted) await this.#rollbackKeeper.save(this.#rollbacks).catch(() => {});
    await this.skipFile.close();
  }

  async #prepare({ skips, ...posting }: Posting): Promise<Checkpoint> {
    const { outputs } = this.#destinations;
    await this.skipFile.append(skips.map(lineFor).join(''));
    await Promise.all([this.skipFile, ...outputs].map((file) => file.sync()));
    return {
      ...posting,
      serial: this.#checkpoint.serial + 1,
      outputs: Object.fromEntries(outputs.map(({ destination, mark }) => [destination, mark])),
      skipFile: this.skipFile.mark,
    };
  }

  async #wasCommitted(): Promise<boolean> {
    const doubted = this.#inDoubt;
    if (!doubted) return false;
    const stored = await this.#keeper.load();
    this.#inDoubt = undefined;
    if (JSON.stringify(stored) !== JSON.stringify(doubted)) {
      await this.#rewind();
      return false;
    }
    this.#checkpoint = doubted;
    this.#rollbacks = doubted.counters.rollbacks;
    return true;
  }

  async #rewind(): Promise<void> {
    const { outputs, skipFile } = this.#checkpoint;
    await this.skipFile.rewind(skipFile);
    for (const output of this.#destinations.outputs) {
      await output.rewind(outputs[output.destination] ?? { length: 0 });
    }
  }
}
