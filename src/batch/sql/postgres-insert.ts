// A chunk is bound as one JSON text. Unlike a cast, json_to_recordset refuses text that is too long.
import { digitsOf, isRoundedBy, stringifyExactly, SURE_DIGITS } from '../exact.ts';
import { scalarOf } from '../write/values.ts';
import { type Column, type Insert, quote, quoteTable } from './database.ts';
import { checkSafeInteger, rounded } from './rounding.ts';

/** The statement, and a value to bind for each time that it must run. */
export function postgresInsert(insert: Insert): { sql: string; batches: string[] } {
  const { table, columns, onConflict } = insert;
  const fields = columns.map((column, index) => ({ key: `c${index}`, column, fit: fitFor(column) }));
  // A string for a JSON column is JSON text, as it is for the driver.
  const declared = fields.map(({ key, column }) => `${key} ${isJson(column) ? 'text' : column.type}`);
  const selected = fields.map(({ key, column }) => (isJson(column) ? `${key}::${column.type}` : key));
  const sql = `INSERT INTO ${quoteTable(table)} (${columns.map(({ name }) => quote(name)).join(', ')})
    SELECT ${selected.join(', ')} FROM json_to_recordset($1) AS chunk (${declared.join(', ')}) ${onConflict}`;

  const recordOf = (row: readonly unknown[]): Record<string, unknown> => {
    const record: Record<string, unknown> = {};
    let index = 0;
    for (const { key, fit } of fields) record[key] = fit(row[index++]);
    return record;
  };
  return { sql, batches: splitAtRepeatedKeys(insert).map((rows) => JSON.stringify(rows.map(recordOf))) };
}

/** One statement may not upsert a row twice. */
function splitAtRepeatedKeys({ rows, columns, key }: Insert): unknown[][][] {
  if (key.length === 0) return [rows];
  const places = key.map((column) => [columns.indexOf(column), column.name] as const);
  const batches: unknown[][][] = [];
  const seen = new Set<string>();
  for (const row of rows) {
    const values = places.map(([index, name]) => scalarOf(row[index], name));
    const text = values.map(String).join('\0');
    if (seen.has(text) && !values.includes(null)) seen.clear();
    if (seen.size === 0) batches.push([]);
    seen.add(text);
    batches.at(-1)?.push(row);
  }
  return batches;
}

function isJson({ type }: Column): boolean {
  return type === 'json' || type === 'jsonb';
}

function fitFor(column: Column): (given: unknown) => unknown {
  const check = numberCheckFor({ ...column, type: column.type.replace(/\[\]$/, '') });
  const isList = column.type.endsWith('[]');
  const fit = (given: unknown): unknown => {
    if (typeof given === 'string' && !check) return given;
    if (isList && Array.isArray(given)) return given.map(fit);
    if (isJson(column) && typeof given === 'object' && given !== null) return stringifyExactly(given);
    const value = scalarOf(given, column.name);
    if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
    if (value === null || typeof value === 'boolean') return value;
    check?.(value);
    return typeof value === 'bigint' ? String(value) : value;
  };
  return fit;
}

function numberCheckFor(column: Column): ((value: number | bigint | string) => void) | undefined {
  const { type } = column;
  if (type === 'real' || type === 'double precision') {
    const [toFloat, sure] = type === 'real' ? [Math.fround, 6] : [Number, SURE_DIGITS];
    return (value) => {
      // A number with a fraction is a float already, and claims no exact digits.
      if (typeof value === 'number' && (type !== 'real' || !Number.isSafeInteger(value))) return;
      const text = String(value);
      if (text.length > sure && isRoundedBy(toFloat, text))
        throw rounded(text, column, 'Use a numeric column');
    };
  }
  if (!/^(bigint|numeric|money)\b/.test(type)) return undefined;
  const scale = type === 'money' ? 2 : Number(/,(-?\d+)\)/.exec(type)?.[1] ?? Infinity);
  return (value) => {
    if (typeof value === 'number') checkSafeInteger(value, column);
    if (scale !== Infinity && (digitsOf(String(value))?.places ?? scale) > scale) {
      throw rounded(String(value), column, 'Round it in "process"');
    }
  };
}
