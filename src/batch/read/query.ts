import type { Unchecked } from '../../job-context.ts';
import { checkKeys, type Path, someNames, someText, wrongArgument } from '../arguments.ts';
import { refusal } from '../errors.ts';
import { type Dialect, quote, quoteTable, type Target } from '../sql/database.ts';
import { type PostgresConnection, postgresTarget } from '../sql/postgres.ts';
import { sqliteTarget } from '../sql/sqlite.ts';
import { makeReader, type Reader } from './reader.ts';

export type AnyRow = Record<string, Unchecked>;

export type QueryOptions = {
  /** The column or columns to page by. Together they must be unique and never null; an index makes it fast. */
  readonly key: string | readonly string[];
} & (
  | { readonly table: string; readonly query?: never; readonly params?: never }
  | { readonly query: string; readonly params?: readonly unknown[]; readonly table?: never }
);

const KEYS = ['table', 'query', 'params', 'key'] as const;

/** The rows of a table or a query, in the order of the key. An integer beyond 2^53 is a bigint. */
export function sqliteReader<Row = AnyRow>(path: Path, options: QueryOptions): Reader<Row> {
  checkKeys('sqliteReader', options, KEYS);
  return queryReader('sqliteReader', sqliteTarget('sqliteReader', path), options);
}

/** The rows of a table or a query, in the order of the key. Bigints, numerics, dates and times are strings. */
export function postgresReader<Row = AnyRow>(
  connection: PostgresConnection,
  options: QueryOptions & { readonly schema?: string },
): Reader<Row> {
  checkKeys('postgresReader', options, [...KEYS, 'schema']);
  return queryReader('postgresReader', postgresTarget('postgresReader', connection), options);
}

function queryReader<Row>(
  name: string,
  target: Target,
  options: QueryOptions & { schema?: string },
): Reader<Row> {
  const { table, schema, query, params = [] } = options;
  if ((table === undefined) === (query === undefined))
    throw refusal(`${name} needs either "table" or "query".`);
  if (!Array.isArray(params)) throw wrongArgument(`${name}'s params`, 'a list', params);
  const key = someNames(`${name}'s key`, options.key);
  // The line end closes a comment that the query may end in.
  const source =
    query === undefined
      ? quoteTable({ schema, table: someText(`${name}'s table`, table) })
      : `(${someText(`${name}'s query`, query).trimEnd().replace(/;$/, '')}\n)`;

  return makeReader(`a query by ${key.join(', ')}`, async (from: string[] | undefined, { retrying }) => {
    const database = target.connect();
    const sql = pagingSql(database.dialect, source, key, params.length);
    const select = (statement: string, values: readonly unknown[]): Promise<AnyRow[]> =>
      retrying('Reading a page', () => database.select<AnyRow>(statement, [...params, ...values]));
    let last = from;
    return {
      async read(most) {
        // No comparison ever reaches such a row.
        if (!last && (await select(sql.anyNull, [])).length > 0) throw badKey(key, 'is null in some row');
        // One more than is given, to see that the page does not end between two rows with one key.
        const rows = await select(last ? sql.next : sql.first, [...(last ?? []), most + 1]);
        const keys = rows.map((row) => key.map((_, index) => String(takeOut(row, `mgp_key${index}`))));
        const twice = keys.find((texts, index) =>
          keys[index + 1]?.every((text, place) => text === texts[place]),
        );
        if (twice) throw badKey(key, `is ${twice.join(', ')} in more than one row`);
        const entries = rows.slice(0, most) as Row[];
        last = keys[entries.length - 1] ?? last;
        return entries.length > 0 ? { entries } : undefined;
      },
      position: () => last ?? null,
      close: () => database.close(),
    };
  });
}

function pagingSql(
  dialect: Dialect,
  source: string,
  key: readonly string[],
  paramCount: number,
): Record<'first' | 'next' | 'anyNull', string> {
  // Qualified, because SQLite takes a quoted name that is no column for a string.
  const columns = key.map((column) => `source.${quote(column)}`);
  const texts = columns.map((column, index) => `${dialect.keyToText(column)} AS mgp_key${index}`);
  const placeholder = (index: number): string => `$${paramCount + index + 1}`;
  const lastKey = key.map((_, index) => dialect.keyFromText(placeholder(index)));
  const select = `SELECT source.*, ${texts.join(', ')} FROM ${source} AS source`;
  const order = `ORDER BY ${columns.join(', ')} LIMIT`;
  return {
    first: `${select} ${order} ${placeholder(0)}`,
    next: `${select} WHERE (${columns.join(', ')}) > (${lastKey.join(', ')}) ${order} ${placeholder(key.length)}`,
    anyNull: `${select} WHERE ${columns.map((column) => `${column} IS NULL`).join(' OR ')} LIMIT 1`,
  };
}

/** Removes a column that is ours from a row that is the user's. */
export function takeOut(row: AnyRow, column: string): unknown {
  const value: unknown = row[column];
  delete row[column];
  return value;
}

function badKey(key: readonly string[], what: string): Error {
  return refusal(
    `The key (${key.join(', ')}) ${what}, so paging by it would lose rows. Choose a unique "key".`,
  );
}
