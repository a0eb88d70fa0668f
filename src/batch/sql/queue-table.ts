// Claims on a queue's rows are leases in a table of ours, so the user's table needs no columns for them.
import type { Duration } from '../../time/units.ts';
import { refusal } from '../errors.ts';
import { type Database, quote, quoteTable, type Table } from './database.ts';

export type State = string | number | boolean | null;

export interface QueueSpec extends Table {
  readonly key: string;
  readonly column: string;
  readonly pending: State;
  readonly done?: State;
  readonly skipped?: State;
  readonly lease: Duration;
}

const COLUMNS =
  'queue TEXT, row_key TEXT, owner TEXT NOT NULL, expires_at BIGINT NOT NULL, PRIMARY KEY (queue, row_key)';

export class QueueTable {
  readonly #database: Database;
  readonly #spec: QueueSpec;
  readonly #table: string;
  readonly #key: string;
  /** `$1` and `$2` of most statements here. */
  readonly #queueAndOwner: readonly [string, string];
  #heartbeat: NodeJS.Timeout | undefined;
  #renewing: Promise<unknown> | undefined;

  constructor(database: Database, spec: QueueSpec, owner: string) {
    this.#database = database;
    this.#spec = spec;
    this.#table = `${quoteTable(spec)} AS queue`;
    this.#key = `queue.${quote(spec.key)}`;
    // However two jobs spell the table, they must meet here. The schema is left out for that reason:
    // queues that differ only in it wait for each other's keys now and then, which is harmless.
    this.#queueAndOwner = [`${spec.table}.${spec.column}`.toLowerCase(), owner];
  }

  /** Each row has its key as text in `mgp_key`. Frees this job's earlier claims, and all that have run out. */
  async claim(most: number): Promise<Record<string, unknown>[]> {
    const database = this.#database;
    const { dialect } = database;
    if (!this.#heartbeat) await this.#begin();
    await database.query(
      `DELETE FROM mgp_claims WHERE queue = $1 AND (owner = $2 OR expires_at < ${dialect.now})`,
      this.#queueAndOwner,
    );
    const text = dialect.keyToText(this.#key);
    const claimed = await database.query<{ row_key: string }>(
      ...this.#wherePending(
        (isPending) => `INSERT INTO mgp_claims
          SELECT $1, ${text}, $2, ${this.#expiry} FROM ${this.#table}
          WHERE ${isPending} AND NOT EXISTS (SELECT 1 FROM mgp_claims c WHERE c.queue = $1 AND c.row_key = ${text})
          ORDER BY ${this.#key} LIMIT ${most} ${dialect.skipLocked}
          ON CONFLICT DO NOTHING RETURNING row_key`,
        this.#queueAndOwner,
      ),
    );
    if (claimed.length === 0) return [];
    return database.select(
      ...this.#wherePending(
        (isPending) => `SELECT queue.*, ${text} AS mgp_key FROM ${this.#table}
          WHERE ${dialect.isAmong(this.#key, '$1')} AND ${isPending} ORDER BY ${this.#key}`,
        [dialect.keyList(claimed.map((claim) => claim.row_key))],
      ),
    );
  }

  async hasPending(): Promise<boolean> {
    const sql = (isPending: string): string => `SELECT 1 FROM ${this.#table} WHERE ${isPending} LIMIT 1`;
    return (await this.#database.query(...this.#wherePending(sql, []))).length > 0;
  }

  /** Whatever became of the leases, a row that is no longer ours or no longer waits fails the whole transaction. */
  async markDone(transaction: Database, keys: readonly string[]): Promise<void> {
    // Rows before claims, which is the order in which `claim` locks them: the other way round can deadlock.
    const [sql, params] = this.#update(this.#spec.done ?? new Date().toISOString(), keys);
    const marked = await transaction.query(
      ...this.#wherePending((isPending) => `${sql} AND ${isPending} RETURNING 1`, params),
    );
    const ours = await transaction.query<{ row_key: string }>(
      'DELETE FROM mgp_claims WHERE queue = $1 AND owner = $2 RETURNING row_key',
      this.#queueAndOwner,
    );
    const held = new Set(ours.map((claim) => claim.row_key));
    if (!keys.every((key) => held.has(key))) {
      throw refusal('This process was silent for longer than "lease", and its rows have gone to another.');
    }
    if (marked.length !== keys.length) {
      throw refusal(`A row of "${this.#spec.table}" was changed or deleted while it was being processed.`);
    }
  }

  async markSkipped(transaction: Database, keys: readonly string[]): Promise<void> {
    const { skipped } = this.#spec;
    if (skipped !== undefined && keys.length > 0) await transaction.query(...this.#update(skipped, keys));
  }

  async release(): Promise<void> {
    clearInterval(this.#heartbeat);
    await this.#renewing;
    // If this fails, the leases run out by themselves.
    await this.#database
      .query('DELETE FROM mgp_claims WHERE queue = $1 AND owner = $2', this.#queueAndOwner)
      .catch(() => {});
  }

  get #expiry(): string {
    return `${this.#database.dialect.now} + ${this.#spec.lease}`;
  }

  async #begin(): Promise<void> {
    const database = this.#database;
    await database.ensureTable('mgp_claims', COLUMNS);
    const keyless = (isPending: string): string =>
      `SELECT 1 FROM ${this.#table} WHERE ${this.#key} IS NULL AND ${isPending} LIMIT 1`;
    if ((await database.query(...this.#wherePending(keyless, []))).length > 0) {
      throw refusal(`A row of "${this.#spec.table}" has no "${this.#spec.key}", so it cannot be claimed.`);
    }
    this.#heartbeat = setInterval(() => this.#renew(), Math.min(this.#spec.lease / 3, 2 ** 30)).unref();
  }

  #renew(): void {
    // Passing over locked claims, which are those being marked done, rules out a deadlock with that transaction.
    const ours = `SELECT row_key FROM mgp_claims WHERE queue = $1 AND owner = $2 ${this.#database.dialect.skipLocked}`;
    this.#renewing ??= this.#database
      .query(
        `UPDATE mgp_claims SET expires_at = ${this.#expiry} WHERE queue = $1 AND row_key IN (${ours})`,
        this.#queueAndOwner,
      )
      // The next beat tries again, and `markDone` notices if it came too late.
      .catch(() => {})
      .finally(() => (this.#renewing = undefined));
  }

  #update(state: State, keys: readonly string[]): [string, unknown[]] {
    const { dialect } = this.#database;
    const sql = `UPDATE ${this.#table} SET ${quote(this.#spec.column)} = $1 WHERE ${dialect.isAmong(this.#key, '$2')}`;
    return [sql, [state, dialect.keyList(keys)]];
  }

  /** A statement with the condition that a row waits, whose value is bound after the others. */
  #wherePending(
    sql: (isPending: string) => string,
    params: readonly unknown[],
  ): [string, readonly unknown[]] {
    const { column, pending } = this.#spec;
    const state = `queue.${quote(column)}`;
    if (pending === null) return [sql(`${state} IS NULL`), params];
    return [sql(`${state} = $${params.length + 1}`), [...params, pending]];
  }
}
