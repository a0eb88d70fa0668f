// The one file that knows the sqlite3 package, which is archived upstream and will need replacing.
import type { Database, RunResult, Statement } from 'sqlite3';
import { Failure } from './failure.ts';

export type SqlValue = null | number | string | Uint8Array;
export type SqlParams = readonly SqlValue[];

export interface OpenOptions {
  readonly create?: boolean;
  readonly readOnly?: boolean;
  /** Milliseconds to wait for another connection's lock. */
  readonly busyTimeout?: number;
}

/** What can be asked of a database, inside a transaction or outside. */
export interface Queries {
  run(sql: string, params?: SqlParams): Promise<{ changes: number; lastId: number }>;
  get<Row>(sql: string, params?: SqlParams): Promise<Row | undefined>;
  all<Row>(sql: string, params?: SqlParams): Promise<Row[]>;
  /** Several statements, without parameters. */
  exec(sql: string): Promise<void>;
}

async function loadDriver(): Promise<typeof import('sqlite3')> {
  try {
    return (await import('sqlite3')).default;
  } catch (cause) {
    throw new Failure(
      'state',
      "The sqlite3 package's native binding is missing or was built for another system.\n" +
        'Where mgp is installed, run `npm rebuild sqlite3`; if npm skips its script, add\n' +
        '"allowScripts": { "sqlite3": true } to package.json first. Compiling it takes about two\n' +
        'minutes and needs python3, make and a C++ compiler.',
      { cause },
    );
  }
}

function promised<T>(call: (done: (error: Error | null, value: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => call((error, value) => (error ? reject(error) : resolve(value))));
}

class Connection implements Queries {
  readonly #database: Database;
  readonly #statements = new Map<string, Statement>();

  constructor(database: Database) {
    this.#database = database;
  }

  async run(sql: string, params: SqlParams = []): Promise<{ changes: number; lastId: number }> {
    const statement = await this.#prepare(sql);
    return promised((done) =>
      statement.run(params, function (this: RunResult, error) {
        done(error, { changes: this.changes, lastId: this.lastID });
      }),
    );
  }

  // Through `all`: the driver's own `get` leaves its statement open, which pins a read snapshot.
  async get<Row>(sql: string, params: SqlParams = []): Promise<Row | undefined> {
    return (await this.all<Row>(sql, params))[0];
  }

  async all<Row>(sql: string, params: SqlParams = []): Promise<Row[]> {
    const statement = await this.#prepare(sql);
    return promised((done) => statement.all<Row>(params, done));
  }

  exec(sql: string): Promise<void> {
    return promised((done) => this.#database.exec(sql, done));
  }

  async close(): Promise<void> {
    const statements = [...this.#statements.values()];
    this.#statements.clear();
    await Promise.all(statements.map((statement) => new Promise((done) => statement.finalize(done))));
    await promised<void>((done) => this.#database.close(done));
  }

  async #prepare(sql: string): Promise<Statement> {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = await promised<Statement>((done) =>
        this.#database.prepare(sql, function (this: Statement, error: Error | null) {
          done(error, this);
        }),
      );
      this.#statements.set(sql, statement);
    }
    return statement;
  }
}

/** A connection whose calls take turns, so that none lands inside another caller's transaction. */
export class Sqlite implements Queries {
  readonly #connection: Connection;
  #lastTurn: Promise<unknown> = Promise.resolve();

  private constructor(connection: Connection) {
    this.#connection = connection;
  }

  static async open(path: string, options: OpenOptions = {}): Promise<Sqlite> {
    const driver = await loadDriver();
    const access = options.readOnly ? driver.OPEN_READONLY : driver.OPEN_READWRITE;
    const mode = access | (options.create ? driver.OPEN_CREATE : 0) | driver.OPEN_FULLMUTEX;
    const database = await promised<Database>((done) => {
      const opened: Database = new driver.Database(path, mode, (error) => done(error, opened));
    });
    database.configure('busyTimeout', options.busyTimeout ?? 10_000);
    return new Sqlite(new Connection(database));
  }

  run(sql: string, params?: SqlParams): Promise<{ changes: number; lastId: number }> {
    return this.#inTurn(() => this.#connection.run(sql, params));
  }

  get<Row>(sql: string, params?: SqlParams): Promise<Row | undefined> {
    return this.#inTurn(() => this.#connection.get<Row>(sql, params));
  }

  all<Row>(sql: string, params?: SqlParams): Promise<Row[]> {
    return this.#inTurn(() => this.#connection.all<Row>(sql, params));
  }

  exec(sql: string): Promise<void> {
    return this.#inTurn(() => this.#connection.exec(sql));
  }

  /** `work` must query through its argument: a call on this object would wait for `work` to end. */
  transaction<T>(work: (queries: Queries) => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      await this.#connection.exec('BEGIN IMMEDIATE');
      try {
        const value = await work(this.#connection);
        await this.#connection.exec('COMMIT');
        return value;
      } catch (error) {
        // After some errors, a full disk among them, SQLite has already rolled back.
        await this.#connection.exec('ROLLBACK').catch(() => {});
        throw error;
      }
    });
  }

  close(): Promise<void> {
    return this.#inTurn(() => this.#connection.close());
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.#lastTurn.then(work);
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }
}
