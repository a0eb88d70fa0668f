// Most jobs are plain JavaScript, so what the types promise is checked again.
import { inspect } from 'node:util';
import { fileURLToPath } from 'node:url';
import { parseDuration } from '../time/duration.ts';
import type { Duration } from '../time/units.ts';
import { refusal } from './errors.ts';

export type Path = string | URL;

export function wrongArgument(what: string, expected: string, value: unknown): Error {
  const shown = inspect(value, { depth: 0, maxArrayLength: 3, maxStringLength: 40, breakLength: Infinity });
  return refusal(`${what} must be ${expected}, not ${shown}.`);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function checkKeys<Options extends object>(
  what: string,
  options: Options,
  known: readonly (keyof Options & string)[],
): void {
  if (!isRecord(options)) throw wrongArgument(`The options of ${what}`, 'an object', options);
  const stray = Object.keys(options).find((key) => !known.some((each) => each === key));
  if (stray !== undefined) throw refusal(`${what} has no option "${stray}". It takes ${known.join(', ')}.`);
}

export function checkFunction(what: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'function') throw wrongArgument(what, 'a function', value);
}

export function wholeNumber(what: string, value: unknown, least: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least) return value;
  throw wrongArgument(what, `a whole number from ${least} up`, value);
}

export function someText(what: string, value: unknown): string {
  if (typeof value === 'string' && value !== '') return value;
  throw wrongArgument(what, 'text', value);
}

export function someNames(what: string, value: unknown): string[] {
  const names: unknown[] = [value].flat();
  if (names.length === 0) throw wrongArgument(what, 'a name or a list of names', value);
  return names.map((name) => someText(what, name));
}

export function pathOf(what: string, value: unknown): string {
  return value instanceof URL ? fileURLToPath(value) : someText(`The path for ${what}`, value);
}

export function durationOf(what: string, value: unknown): Duration {
  const duration = typeof value === 'string' ? parseDuration(value) : undefined;
  if (duration === undefined) throw wrongArgument(what, "a duration with a unit, such as '500ms'", value);
  return duration;
}
