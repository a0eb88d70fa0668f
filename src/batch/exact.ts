// Numbers that a double cannot hold, kept whole on their way through JSON.
import { randomUUID } from 'node:crypto';
import { BadItem } from './errors.ts';

/** A double holds every decimal of this many digits. */
export const SURE_DIGITS = 15;

const DECIMAL = /^\s*[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?\s*$/i;

/** `-1.250` is `125` with 2 places; `1200` is `12` with -2. */
export function digitsOf(text: string): { digits: string; places: number } | undefined {
  const [match, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (match === undefined) return undefined;
  const all = whole + fraction;
  let end = all.length;
  while (all[end - 1] === '0') end--;
  const digits = all.slice(0, end).replace(/^0+/, '');
  return { digits, places: digits === '' ? 0 : end - whole.length - Number(exponent) };
}

/** Whether `text` is a number with digits that a float of that kind would not give back. */
export function isRoundedBy(toFloat: (value: number) => number, text: string): boolean {
  const exact = digitsOf(text);
  if (!exact || exact.digits === '') return false;
  if (exact.digits.length > 100) return true;
  const float = toFloat(Number(text));
  return [float.toPrecision(exact.digits.length), String(float)].every((printed) => {
    const kept = digitsOf(printed);
    return kept?.digits !== exact.digits || kept.places !== exact.places;
  });
}

/** Marks a number while it travels as a string. No input can hold it. */
const TAG = randomUUID();
const TAGGED = new RegExp(`"${TAG}(-?\\d+)"`, 'g');

const MAY_BE_ROUNDED = /\d[\d.]{15}|\d[eE][+-]?\d{3}/;
const QUOTE_OR_NUMBER = /\\.|"|-?\d[\d.eE+-]*/g;

/** As `JSON.parse`, but a large integer becomes a bigint, and a decimal that would be rounded a string. */
export function parseExactly(text: string): unknown {
  const plain: unknown = JSON.parse(text);
  if (!MAY_BE_ROUNDED.test(text)) return plain;
  let isInString = false;
  const tagged = text.replace(QUOTE_OR_NUMBER, (token) => {
    if (token === '"') isInString = !isInString;
    if (isInString || token === '"') return token;
    if (/^-?\d+$/.test(token)) return Number.isSafeInteger(Number(token)) ? token : `"${TAG}${token}"`;
    return isRoundedBy(Number, token) ? `"${token}"` : token;
  });
  if (tagged === text) return plain;
  return JSON.parse(tagged, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(TAG) ? BigInt(value.slice(TAG.length)) : value,
  );
}

/** As `JSON.stringify`, but a bigint gives its digits, and what would silently become `null` is refused. */
export function stringifyExactly(whole: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(whole, function (this: Record<string, unknown>, key, value: unknown) {
      const original = this[key];
      const isLost = typeof value === 'number' ? !Number.isFinite(value) : original instanceof Date && !value;
      if (isLost) throw new BadItem(`${key ? `"${key}"` : 'the value'} is ${String(original)}`);
      return typeof value === 'bigint' ? `${TAG}${value}` : value;
    });
  } catch (error) {
    throw error instanceof TypeError ? new BadItem(`it is not JSON: ${error.message}`) : error;
  }
  if (text === undefined) throw new BadItem(`a value of type ${typeof whole} is not JSON`);
  return text.includes(TAG) ? text.replace(TAGGED, '$1') : text;
}
