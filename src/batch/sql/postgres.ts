import type { Client, ClientConfig, CustomTypesConfig } from 'pg';
import { codeOf, messageOf } from '../../failure.ts';
import { SECOND } from '../../time/units.ts';
import { isRecord, wrongArgument } from '../arguments.ts';
import { isItemError, isOutage, refusal } from '../errors.ts';
import { parseExactly } from '../exact.ts';
import {
  type Column,
  type Database,
  type Dialect,
  type Insert,
  quoteTable,
  type Table,
  type Target,
} from './database.ts';
import { postgresInsert } from './postgres-insert.ts';

/** A `postgres://` URL, or the options of the pg package's `Client`. With `{}` it follows PGHOST and its kin. */
export type PostgresConnection = string | Readonly<Record<string, unknown>>;

const DIALECT: Dialect = {
  now: '(extract(epoch FROM clock_timestamp()) * 1000)::bigint',
  skipLocked: 'FOR NO KEY UPDATE SKIP LOCKED',
  keyToText: (expression) => `${expression}::text`,
  keyFromText: (placeholder) => placeholder,
  isAmong: (expression, placeholder) => `${expression} = ANY (${placeholder})`,
  keyList: (texts) => texts,
};

export function postgresTarget(user: string, connection: PostgresConnection): Target {
  if (!isRecord(connection) && !(typeof connection === 'string' && connection !== '')) {
    throw wrongArgument(`The connection for ${user}`, "a postgres:// URL or pg's options", connection);
  }
  const config = typeof connection === 'string' ? { connectionString: connection } : connection;
  return { key: JSON.stringify(config), connect: () => new PostgresDatabase(config) };
}

class PostgresDatabase implements Database {
  readonly dialect = DIALECT;
  readonly #config: ClientConfig;
  #connecting: Promise<Client> | undefined;
  /** The client that the open transaction belongs to, even once it is lost: a new one would commit each statement. */
  #inTransaction: Client | undefined;

  constructor(config: ClientConfig) {
    this.#config = config;
  }

  async query<Row>(sql: string, params: readonly unknown[] = []): Promise<Row[]> {
    try {
      const client = this.#inTransaction ?? (await this.#client());
      return (await client.query(sql, [...params])).rows as Row[];
    } catch (error) {
      // A mistake in the statement, a missing right, a wrong password or database.
      const isMistake = /^(42|28|3D|3F|0A)\w{3}$/.test(codeOf(error) ?? '');
      if (isMistake) throw refusal(`PostgreSQL: ${messageOf(error)}`, error);
      if (
        isItemError(error) &&
        error instanceof Error &&
        'detail' in error &&
        typeof error.detail === 'string'
      ) {
        error.message += `: ${error.detail}`;
      }
      throw error;
    }
  }

  select<Row>(sql: string, params: readonly unknown[]): Promise<Row[]> {
    return this.query(sql, params);
  }

  async exec(sql: string): Promise<void> {
    await this.query(sql);
  }

  async ensureTable(name: string, columns: string): Promise<void> {
    // Asked first, because even IF NOT EXISTS needs the right to create.
    const [found] = await this.query<{ exists: boolean }>('SELECT to_regclass($1) IS NOT NULL AS exists', [
      name,
    ]);
    if (found?.exists) return;
    // Two at once would collide in the catalog. The lock lasts as long as these two statements.
    await this.exec(
      `SELECT pg_advisory_xact_lock(hashtext('${name}')); CREATE TABLE IF NOT EXISTS ${name} (${columns})`,
    );
  }

  async columnsOf(table: Table): Promise<Column[]> {
    // A domain is looked through, to the type that decides about rounding.
    const columns = await this.query<Column>(
      `SELECT attname AS name,
         CASE typtype WHEN 'd' THEN format_type(typbasetype, typtypmod) ELSE format_type(atttypid, atttypmod) END AS type
       FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
       WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
      [quoteTable(table)],
    );
    if (columns.length > 0) return columns;
    const hint = table.table.includes('.') ? ' A schema goes in the "schema" option.' : '';
    throw refusal(`There is no table ${quoteTable(table)} in the PostgreSQL database.${hint}`);
  }

  async insert(insert: Insert): Promise<void> {
    const { sql, batches } = postgresInsert(insert);
    for (const json of batches) await this.query(sql, [json]);
  }

  async begin(): Promise<void> {
    this.#inTransaction = await this.#client();
    await this.exec('BEGIN');
  }

  checkDeferred(): Promise<void> {
    return this.exec(
      'SAVEPOINT mgp_check; SET CONSTRAINTS ALL IMMEDIATE; ROLLBACK TO mgp_check; RELEASE mgp_check',
    );
  }

  async commit(): Promise<void> {
    // After an error that a writer caught, COMMIT alone would roll back and report no failure.
    await this.exec('SELECT; COMMIT');
    this.#inTransaction = undefined;
  }

  async rollback(): Promise<void> {
    const client = this.#inTransaction;
    this.#inTransaction = undefined;
    await client?.query('ROLLBACK').catch(() => this.close());
  }

  async close(): Promise<void> {
    const connecting = this.#connecting;
    this.#connecting = undefined;
    await connecting?.then((client) => client.end()).catch(() => {});
  }

  #client(): Promise<Client> {
    if (this.#connecting) return this.#connecting;
    const forget = (): void => {
      if (this.#connecting === connecting) this.#connecting = undefined;
    };
    const connecting = connect(this.#config, forget);
    connecting.catch(forget);
    return (this.#connecting = connecting);
  }
}

async function connect(config: ClientConfig, onLoss: () => void): Promise<Client> {
  const { default: pg } = await import('pg');
  const defaults = {
    fallback_application_name: 'mgp',
    keepAlive: true,
    connectionTimeoutMillis: 30 * SECOND,
  };
  const client = new pg.Client({ ...defaults, types: exactTypes(pg.types), ...config });
  client.on('error', onLoss);
  try {
    await client.connect();
  } catch (error) {
    await client.end().catch(() => {});
    throw isOutage(error) ? error : refusal(`Cannot connect to PostgreSQL: ${messageOf(error)}`, error);
  }
  return client;
}

const TEXT = 25;
const TEXT_LIST = 1009;
/** date, timestamp, timestamptz, interval: a Date would drop microseconds, and move a date to the machine's zone. */
const TIMES = [1082, 1114, 1184, 1186];
/** Lists of those, and of numeric, which pg would read as doubles. */
const EXACT_LISTS = [1182, 1115, 1185, 1187, 1231];
const JSON_TYPES = [114, 3802];

function exactTypes(usual: CustomTypesConfig): CustomTypesConfig {
  const getTypeParser = (type: number): unknown => {
    if (JSON_TYPES.includes(type)) return parseExactly;
    return usual.getTypeParser(TIMES.includes(type) ? TEXT : EXACT_LISTS.includes(type) ? TEXT_LIST : type);
  };
  return { getTypeParser } as CustomTypesConfig;
}
