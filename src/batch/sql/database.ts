// What batch jobs need of a database. Statements that both kinds share use `$1`, `$2`…, and since
// SQLite numbers those by first appearance, they must first appear in order.

/** Names a database without connecting to it. */
export interface Target {
  /** Equal for two targets that can share a connection. It may hold a password. */
  readonly key: string;
  connect(): Database;
}

export interface Table {
  readonly table: string;
  readonly schema?: string;
}

export interface Column {
  readonly name: string;
  /** As the table declares it. */
  readonly type: string;
}

export interface Insert {
  readonly table: Table;
  readonly columns: readonly Column[];
  /** They may be changed in place. */
  readonly rows: unknown[][];
  /** The columns of an upsert's key, and its clause. Both are empty for a plain insert. */
  readonly key: readonly Column[];
  readonly onConflict: string;
}

export interface Dialect {
  /** The database's own time, in milliseconds since the epoch. */
  readonly now: string;
  /** Ends a SELECT that should pass over rows which another is claiming. */
  readonly skipLocked: string;
  /** Keys travel as text that the database made, so that no value is rounded on the way there and back. */
  keyToText(expression: string): string;
  keyFromText(placeholder: string): string;
  isAmong(expression: string, placeholder: string): string;
  /** The value to bind for `isAmong`. */
  keyList(texts: readonly string[]): unknown;
}

/** One connection, opened on first use and again after it was lost; never in the middle of a transaction. */
export interface Database {
  readonly dialect: Dialect;
  query<Row>(sql: string, params?: readonly unknown[]): Promise<Row[]>;
  /** As `query` for a statement that only reads, with no number rounded. */
  select<Row>(sql: string, params: readonly unknown[]): Promise<Row[]>;
  exec(sql: string): Promise<void>;
  /** Creates one of mgp's own tables, unless it exists. */
  ensureTable(name: string, columns: string): Promise<void>;
  columnsOf(table: Table): Promise<Column[]>;
  insert(insert: Insert): Promise<void>;
  begin(): Promise<void>;
  /** Throws now what a deferred constraint would throw at the commit, where the database can tell. */
  checkDeferred(): Promise<void>;
  commit(): Promise<void>;
  /** Never fails: a transaction that cannot be rolled back has ended already. */
  rollback(): Promise<void>;
  close(): Promise<void>;
}

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteTable({ schema, table }: Table): string {
  return schema === undefined ? quote(table) : `${quote(schema)}.${quote(table)}`;
}
