import { messageOf } from '../failure.ts';
import type { Json } from '../json.ts';
import { MAX_RESULT_BYTES } from '../plan/limits.ts';

/** A result that cannot be taken. Its message is the job's. */
export class BadResult extends Error {}

// SQLite's JSON functions stop at 1000 levels, and the store wraps a result in a few more.
const MAX_DEPTH = 500;

export function encodeResult(value: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(value ?? null);
  } catch (error) {
    throw new BadResult(`its result is not JSON: ${messageOf(error).split('\n')[0]}`);
  }
  if (text === undefined) throw new BadResult(`its result is not JSON: it is a ${typeof value}`);
  checkSize(Buffer.byteLength(text));
  return text;
}

export function checkSize(bytes: number): void {
  if (bytes <= MAX_RESULT_BYTES) return;
  const mib = (size: number): string => `${Number((size / 2 ** 20).toFixed(1))} MiB`;
  throw new BadResult(
    `its result is too large: ${mib(bytes)}, where the limit is ${mib(MAX_RESULT_BYTES)}. Write the data to a file and return its path`,
  );
}

export function decodeResult(text: string): Json {
  // `trim` takes a byte-order mark too.
  const trimmed = text.trim();
  if (trimmed === '') return null;
  let value: Json;
  try {
    value = JSON.parse(keepingDigits(trimmed)) as Json;
  } catch {
    // The parser's message quotes a stretch of the text, which may be half of a secret.
    throw new BadResult('its result is not JSON: the file named in MGP_RESULT must hold one JSON value');
  }
  if (isTooDeep(value, MAX_DEPTH)) throw new BadResult(`its result is nested more than ${MAX_DEPTH} deep`);
  return value;
}

/** An id that a double would round becomes a string, so that the next job gets the same digits. */
function keepingDigits(json: string): string {
  if (!/\d{16}/.test(json)) return json;
  return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) =>
    /^-?[1-9]\d{15,}$/.test(token) && String(Number(token)) !== token ? `"${token}"` : token,
  );
}

function isTooDeep(value: Json, room: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return room === 0 || Object.values(value).some((each) => isTooDeep(each, room - 1));
}
