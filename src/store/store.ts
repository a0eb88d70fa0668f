import { closeSync, existsSync, openSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { makeFolder } from '../folder.ts';
import { type Queries, Sqlite, type SqlParams } from '../sqlite.ts';
import { explainFault } from './faults.ts';
import { migrate } from './migrate.ts';
import { BUSY_TIMEOUT, patiently } from './patience.ts';

/** Something more to store in the same transaction. */
export type Write = (queries: Queries) => Promise<void>;

export function stateDirOf(given: string | undefined, env = process.env): string {
  const chosen = given || env['MGP_STATE'];
  if (chosen) return resolve(chosen);
  const xdg = env['XDG_STATE_HOME'] ?? '';
  return join(isAbsolute(xdg) ? xdg : join(homedir(), '.local', 'state'), 'mgp');
}

/** A state folder. The files beside this one hold the queries, which run on it or in one of its transactions. */
export class Store implements Queries {
  readonly dir: string;
  readonly #database: Sqlite;

  private constructor(dir: string, database: Sqlite) {
    this.dir = dir;
    this.#database = database;
  }

  static async open(dir: string): Promise<Store> {
    const path = join(dir, 'mgp.db');
    let database: Sqlite | undefined;
    try {
      // Never for a file that exists: closing any descriptor of it would drop this process's locks on it.
      if (!existsSync(path)) {
        makeFolder(dir, 0o700);
        closeSync(openSync(path, 'a', 0o600));
      }
      const opened = (database = await Sqlite.open(path, { busyTimeout: BUSY_TIMEOUT }));
      await patiently(opened, async () => {
        // FULL, because an attempt that a power cut made the store forget would run twice.
        await opened.exec('PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY');
        await migrate(opened, path);
      });
      return new Store(dir, database);
    } catch (error) {
      await database?.close().catch(() => {});
      throw explainFault(error, dir);
    }
  }

  /** Where a run's logs and outcomes are. */
  folderOf(runId: number): string {
    return join(this.dir, 'runs', String(runId));
  }

  /** Tells this state folder from all others, wherever it is moved. */
  async uuid(): Promise<string> {
    return (await this.get<{ uuid: string }>('SELECT uuid FROM state'))?.uuid ?? '';
  }

  run(sql: string, params?: SqlParams): Promise<{ changes: number; lastId: number }> {
    return this.#explained(() => this.#database.run(sql, params));
  }

  get<Row>(sql: string, params?: SqlParams): Promise<Row | undefined> {
    return this.#explained(() => this.#database.get<Row>(sql, params));
  }

  all<Row>(sql: string, params?: SqlParams): Promise<Row[]> {
    return this.#explained(() => this.#database.all<Row>(sql, params));
  }

  exec(sql: string): Promise<void> {
    return this.#explained(() => this.#database.exec(sql));
  }

  /** `work` must query through its argument. */
  transaction<T>(work: (queries: Queries) => Promise<T>): Promise<T> {
    return this.#explained(() => this.#database.transaction(work));
  }

  close(): Promise<void> {
    return this.#explained(() => this.#database.close());
  }

  #explained<T>(attempt: () => Promise<T>): Promise<T> {
    return patiently(this.#database, attempt).catch((error: unknown) => {
      throw explainFault(error, this.dir);
    });
  }
}
