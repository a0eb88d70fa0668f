// A chunk is bound as one JSON text that SQLite takes apart on its own thread: binding each value
// through the driver costs several times as much, and on the job's thread.
import { BadItem } from '../errors.ts';
import { digitsOf, isRoundedBy, stringifyExactly, SURE_DIGITS } from '../exact.ts';
import { scalarOf } from '../write/values.ts';
import { type Column, type Insert, quote } from './database.ts';
import { checkSafeInteger, rounded } from './rounding.ts';

type Affinity = 'integer' | 'text' | 'none' | 'real' | 'numeric';

export function sqliteInsert({ table, columns, rows, onConflict }: Insert): { sql: string; json: string } {
  let hasBigint = false;
  const values = columns.map((column, index) => {
    const affinity = affinityOf(column.type);
    let hasBytes = false;
    for (const row of rows) {
      const given = row[index];
      if (typeof given === 'string' && (given.length <= SURE_DIGITS || affinity === 'text')) continue;
      if (Number.isSafeInteger(given)) continue;
      const value = fit(given, column, affinity);
      hasBigint ||= typeof value === 'bigint';
      hasBytes ||= Array.isArray(value);
      row[index] = value;
    }
    const plain = `jsonb_extract(value, '$[${index}]')`;
    return hasBytes ? `coalesce(unhex(value ->> '$[${index}][0]'), ${plain})` : plain;
  });
  // Without its WHERE, the parser would take ON CONFLICT for the condition of a join.
  const sql = `INSERT INTO ${quote(table.table)} (${columns.map(({ name }) => quote(name)).join(', ')})
    SELECT ${values.join(', ')} FROM jsonb_each(?) WHERE true ${onConflict}`;
  return { sql, json: hasBigint ? stringifyExactly(rows) : JSON.stringify(rows) };
}

/** By the rules of sqlite.org/datatype3.html. */
function affinityOf(type: string): Affinity {
  if (/INT/i.test(type)) return 'integer';
  if (/CHAR|CLOB|TEXT/i.test(type)) return 'text';
  if (/BLOB|^$/i.test(type)) return 'none';
  return /REAL|FLOA|DOUB/i.test(type) ? 'real' : 'numeric';
}

/** The value as it goes into the JSON. Bytes are a list that holds their hex digits. */
function fit(given: unknown, column: Column, affinity: Affinity): unknown {
  const value = scalarOf(given, column.name);
  if (value instanceof Uint8Array) return [Buffer.from(value).toString('hex')];
  if (value === null || typeof value === 'boolean') return value;
  if (affinity === 'text') return String(value);
  if (typeof value === 'number') {
    const becomesInteger = affinity === 'integer' || (affinity !== 'real' && Math.abs(value) <= 2 ** 63);
    if (becomesInteger) checkSafeInteger(value, column);
    return value;
  }
  const text = String(value);
  if (typeof value === 'string' && (affinity === 'none' || !digitsOf(text))) return value;
  if (affinity !== 'real' && isInt64(text)) return value;
  if (affinity === 'none') throw new BadItem(`"${column.name}" is ${text}, which is beyond 64 bits`);
  // Anything else becomes a double, and then an integer again if it has no fraction.
  const isPastSafe = Math.abs(Number(text)) > Number.MAX_SAFE_INTEGER;
  const isInteger = /^\s*[+-]?\d+(\.0*)?\s*$/.test(text);
  if (isRoundedBy(Number, text) || (isPastSafe && isInteger && affinity !== 'real')) {
    throw rounded(text, column, 'Only a TEXT column keeps all its digits');
  }
  return value;
}

function isInt64(text: string): boolean {
  return /^\s*[+-]?\d+\s*$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}
