import type { Unchecked } from '../../job-context.ts';
import { checkKeys, type Path, someNames, someText } from '../arguments.ts';
import { refusal } from '../errors.ts';
import { type Column, type Database, quote, type Table, type Target } from '../sql/database.ts';
import { type PostgresConnection, postgresTarget } from '../sql/postgres.ts';
import { sqliteTarget } from '../sql/sqlite.ts';
import { fieldsOf } from './values.ts';
import type { Write, Writer } from './writer.ts';

export interface TableOptions {
  readonly table: string;
  /** The columns of a unique key. A row that has the item's key is updated. */
  readonly upsert?: string | readonly string[];
}

/** Runs one statement with bound values, inside the chunk's transaction. */
export type Sql = <Row = Record<string, unknown>>(
  statement: string,
  params?: readonly unknown[],
) => Promise<Row[]>;

type Statements<Item> = (items: Item[], sql: Sql) => unknown;

/** Inserts into an existing table by the items' keys, or runs your own statements; exactly once either way. */
export function sqliteWriter<Item = Unchecked>(
  path: Path,
  how: TableOptions | Statements<Item>,
): Writer<Item> {
  if (typeof how !== 'function') checkKeys('sqliteWriter', how, ['table', 'upsert']);
  return databaseWriter('sqliteWriter', sqliteTarget('sqliteWriter', path), how);
}

/** Inserts into an existing table by the items' keys, or runs your own statements; exactly once either way. */
export function postgresWriter<Item = Unchecked>(
  connection: PostgresConnection,
  how: (TableOptions & { readonly schema?: string }) | Statements<Item>,
): Writer<Item> {
  if (typeof how !== 'function') checkKeys('postgresWriter', how, ['table', 'schema', 'upsert']);
  return databaseWriter('postgresWriter', postgresTarget('postgresWriter', connection), how);
}

function databaseWriter<Item>(
  name: string,
  target: Target,
  how: (TableOptions & Table) | Statements<Item>,
): Writer<Item> {
  if (typeof how !== 'function') someText(`${name}'s table`, how.table);
  return {
    attach(destinations) {
      const database = destinations.database(target);
      if (typeof how !== 'function') return tableWrite(name, database, how);
      return async (items) => {
        if (items.length > 0) await how([...items], (statement, params) => database.query(statement, params));
      };
    },
  };
}

function tableWrite<Item>(name: string, database: Database, options: TableOptions & Table): Write<Item> {
  const keyNames = options.upsert === undefined ? [] : someNames(`${name}'s upsert`, options.upsert);
  let all: Column[] | undefined;
  return async (items) => {
    const known = (all ??= await database.columnsOf(options));
    const find = (key: string): Column => columnFor(key, known, options.table);
    const key = keyNames.map(find);
    for (const run of runsOf(name, items)) {
      const columns = run.keys.map(find);
      if (columns.length === 0) throw refusal(`An item for ${name} has no keys.`);
      const twice = columns.find((column, index) => columns.indexOf(column) !== index);
      if (twice) throw refusal(`Two keys of an item stand for the column "${twice.name}".`);
      await database.insert({
        table: options,
        columns,
        rows: run.rows,
        key,
        onConflict: onConflict(columns, key),
      });
    }
  };
}

interface Run {
  readonly keys: readonly string[];
  readonly rows: unknown[][];
}

/** Neighbours with the same keys go into one statement. A key that is absent leaves its column to the default. */
function runsOf(name: string, items: readonly unknown[]): Run[] {
  const runs: Run[] = [];
  let run: Run | undefined;
  for (const item of items) {
    const fields = fieldsOf(name, item);
    const row = run && valuesIf(fields, run.keys);
    if (run && row) {
      run.rows.push(row);
      continue;
    }
    const keys = Object.keys(fields).filter((key) => fields[key] !== undefined);
    runs.push((run = { keys, rows: [keys.map((key) => fields[key])] }));
  }
  return runs;
}

function valuesIf(fields: Record<string, unknown>, keys: readonly string[]): unknown[] | undefined {
  const values: unknown[] = [];
  for (const key in fields) {
    const value = fields[key];
    if (value === undefined) continue;
    if (key !== keys[values.length]) return undefined;
    values.push(value);
  }
  return values.length === keys.length ? values : undefined;
}

function columnFor(key: string, columns: readonly Column[], table: string): Column {
  const alike = columns.filter(({ name }) => name.toLowerCase() === key.toLowerCase());
  const column = alike.length === 1 ? alike[0] : alike.find(({ name }) => name === key);
  if (column) return column;
  throw refusal(
    `The table "${table}" has no column "${key}". It has ${columns.map(({ name }) => name).join(', ')}.`,
  );
}

function onConflict(columns: readonly Column[], key: readonly Column[]): string {
  if (key.length === 0) return '';
  const updates = columns
    .filter((column) => !key.includes(column))
    .map(({ name }) => `${quote(name)} = excluded.${quote(name)}`);
  const action = updates.length > 0 ? `UPDATE SET ${updates.join(', ')}` : 'NOTHING';
  return `ON CONFLICT (${key.map(({ name }) => quote(name)).join(', ')}) DO ${action}`;
}
