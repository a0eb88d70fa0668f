import { isRecord, wrongArgument } from '../arguments.ts';
import { BadItem } from '../errors.ts';
import { stringifyExactly } from '../exact.ts';

export type Scalar = null | boolean | number | bigint | string | Uint8Array;

export function fieldsOf(writer: string, item: unknown): Record<string, unknown> {
  if (isRecord(item) && Object.getPrototypeOf(item) === Object.prototype) return item;
  if (isRecord(item) && !(item instanceof Map)) return { ...item };
  throw wrongArgument(`An item for ${writer}`, 'an object with a key for each column', item);
}

/** What goes into a cell or a column: a date as UTC text, a list or an object as JSON. */
export function scalarOf(value: unknown, column: string): Scalar {
  switch (typeof value) {
    case 'string':
    case 'boolean':
    case 'bigint':
      return value;
    case 'undefined':
      return null;
    case 'number':
      if (!Number.isFinite(value)) throw new BadItem(`"${column}" is ${value}`);
      return value;
    case 'object': {
      if (value === null || value instanceof Uint8Array) return value;
      if (value instanceof Date && Number.isNaN(value.getTime()))
        throw new BadItem(`"${column}" is Invalid Date`);
      const json = stringifyExactly(value);
      // Dates and the classes of decimal libraries give a string, which is then the value.
      return json.startsWith('"') ? (JSON.parse(json) as string) : json;
    }
    default:
      throw new BadItem(`"${column}" is a ${typeof value}`);
  }
}
