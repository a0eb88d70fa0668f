import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { codeOf, messageOf } from '../../failure.ts';
import { Sqlite, type SqlValue } from '../../sqlite.ts';
import { SECOND } from '../../time/units.ts';
import { type Path, pathOf } from '../arguments.ts';
import { refusal } from '../errors.ts';
import { scalarOf } from '../write/values.ts';
import {
  type Column,
  type Database,
  type Dialect,
  type Insert,
  quote,
  type Table,
  type Target,
} from './database.ts';
import { sqliteInsert } from './sqlite-insert.ts';

/** The partitions of a load take turns at one lock. */
const BUSY_TIMEOUT = 30 * SECOND;

const DIALECT: Dialect = {
  now: "CAST(unixepoch('subsec') * 1000 AS INTEGER)",
  skipLocked: '',
  // JSON, but json_quote would round a real to 15 digits.
  keyToText: (key) => `iif(typeof(${key}) = 'real', quote(${key}), json_quote(${key}))`,
  keyFromText: (placeholder) => `(${placeholder} ->> '$')`,
  isAmong: (expression, placeholder) => `${expression} IN (SELECT value FROM json_each(${placeholder}))`,
  keyList: (texts) => `[${texts.join()}]`,
};

export function sqliteTarget(user: string, given: Path): Target {
  const path = pathOf(user, given);
  return {
    key: existsSync(path) ? realpathSync(path) : resolve(path),
    connect: () => new SqliteDatabase(path),
  };
}

class SqliteDatabase implements Database {
  readonly dialect = DIALECT;
  readonly #path: string;
  #opening: Promise<Sqlite> | undefined;
  #keepsJournal: boolean | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  query<Row>(sql: string, params: readonly unknown[] = []): Promise<Row[]> {
    return this.#use((sqlite) => sqlite.all<Row>(sql, params.map(bindable)));
  }

  /** The driver turns every integer into a double. Where that shows, the rows are fetched again with its digits. */
  async select<Row>(sql: string, params: readonly unknown[]): Promise<Row[]> {
    const large = new Set<string>();
    for (;;) {
      const names = [...large];
      const digits = names.map(
        (name, index) =>
          `iif(typeof(${quote(name)}) = 'integer', '' || ${quote(name)}, NULL) AS mgp_digits${index}`,
      );
      const widened = names.length === 0 ? sql : `SELECT *, ${digits.join(', ')} FROM (${sql})`;
      const rows = await this.query<Record<string, unknown>>(widened, params);
      for (const row of rows) for (const name in row) if (isLarge(row[name])) large.add(name);
      if (large.size > names.length) continue;
      names.forEach((name, index) => {
        for (const row of rows) {
          const exact = row[`mgp_digits${index}`];
          if (typeof exact === 'string' && isLarge(row[name])) row[name] = BigInt(exact);
          delete row[`mgp_digits${index}`];
        }
      });
      return rows as Row[];
    }
  }

  exec(sql: string): Promise<void> {
    return this.#use((sqlite) => sqlite.exec(sql));
  }

  ensureTable(name: string, columns: string): Promise<void> {
    return this.exec(`CREATE TABLE IF NOT EXISTS ${name} (${columns}) WITHOUT ROWID`);
  }

  async columnsOf({ table }: Table): Promise<Column[]> {
    // ANY converts nothing in a STRICT table, as no type does in any other.
    const columns = await this.query<Column>(
      `SELECT c.name, iif(t.strict AND c.type = 'ANY', '', c.type) AS type
       FROM pragma_table_info($1) c, pragma_table_list($1) t`,
      [table],
    );
    if (columns.length === 0) throw refusal(`There is no table "${table}" in ${this.#path}.`);
    return columns;
  }

  async insert(insert: Insert): Promise<void> {
    const { sql, json } = sqliteInsert(insert);
    await this.#use((sqlite) => sqlite.run(sql, [json]));
  }

  async begin(): Promise<void> {
    this.#keepsJournal ??= await this.#keepJournal();
    await this.exec('BEGIN IMMEDIATE');
  }

  async checkDeferred(): Promise<void> {}

  commit(): Promise<void> {
    return this.exec('COMMIT');
  }

  async rollback(): Promise<void> {
    await this.#opening?.then((sqlite) => sqlite.exec('ROLLBACK')).catch(() => {});
  }

  async close(): Promise<void> {
    if (this.#keepsJournal) await this.exec('PRAGMA journal_mode = DELETE').catch(() => {});
    await this.#opening?.then((sqlite) => sqlite.close()).catch(() => {});
  }

  /** As safe as making the journal anew for each chunk, and quicker. It holds for this connection alone. */
  async #keepJournal(): Promise<boolean> {
    const [row] = await this.query<{ journal_mode: string }>('PRAGMA journal_mode');
    if (row?.journal_mode !== 'delete') return false;
    await this.exec('PRAGMA journal_mode = PERSIST');
    return true;
  }

  async #use<T>(work: (sqlite: Sqlite) => Promise<T>): Promise<T> {
    this.#opening ??= this.#open();
    const sqlite = await this.#opening.catch((error: unknown) => {
      this.#opening = undefined;
      throw error;
    });
    try {
      return await work(sqlite);
    } catch (error) {
      // A mistake in the statement, or a file that is no database.
      if (!/^SQLITE_(ERROR|RANGE|NOTADB)$/.test(codeOf(error) ?? '')) throw error;
      throw refusal(`${this.#path}: ${messageOf(error).replace(/^\w+: /, '')}`, error);
    }
  }

  async #open(): Promise<Sqlite> {
    if (!existsSync(this.#path))
      throw refusal(`There is no database ${this.#path}. Create it and its table first.`);
    const sqlite = await Sqlite.open(this.#path, { busyTimeout: BUSY_TIMEOUT });
    await sqlite.exec('PRAGMA foreign_keys = ON');
    return sqlite;
  }
}

function isLarge(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

function bindable(given: unknown, index: number): SqlValue {
  const value = scalarOf(given, `parameter ${index + 1}`);
  if (typeof value === 'boolean') return Number(value);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return value instanceof Uint8Array ? Buffer.from(value) : value;
}
