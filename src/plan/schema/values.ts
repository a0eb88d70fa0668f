// The kinds of value that keys take. Each accepts what people type, gives the clean form, and words
// its own mistakes. Editors get the JSON Schema of the clean form.
import * as z from 'zod/mini';
import { parseDuration } from '../../time/duration.ts';
import { parseMoment, type TimeOfDay } from '../../time/moment.ts';
import { didYouMean } from '../suggest.ts';
import { jsonOf, type Value } from '../syntax.ts';
import { unquoted } from '../template.ts';

export type Schema<Output = unknown> = z.ZodMiniType<Output>;

/** Tidies the input before the schema sees it. */
export function lenient<Output>(tidy: (input: unknown) => unknown, schema: Schema<Output>): Schema<Output> {
  return z.pipe(z.transform(tidy), schema);
}

/** Turns what the schema gives into something else, or says why it cannot. */
export function converted<Input, Output>(
  schema: Schema<Input>,
  convert: (input: Input, refuse: (message: string) => never) => Output,
): Schema<Output> {
  const step = z.transform((input: Input, { issues }) => {
    // zod goes on after an unknown key, but what the misspelling leaves missing would only echo it.
    if (issues.length > 0) return z.NEVER;
    return convert(input, (message) => {
      issues.push({ code: 'custom', message, input });
      return z.NEVER;
    });
  });
  return z.pipe(schema, step) as Schema<Output>;
}

const unquote = (input: unknown): unknown => (typeof input === 'string' ? unquoted(input) : input);
const quote = (input: unknown): unknown =>
  typeof input === 'number' || typeof input === 'boolean' ? String(input) : input;

export const text = lenient(
  quote,
  z
    .string('expected text')
    .check(z.refine((value) => !value.includes('\0'), 'text cannot hold a NUL character')),
);

export const word = converted(text, (value, refuse) =>
  value.trim() ? value : refuse('this cannot be empty'),
);

export const flag = lenient(unquote, z.boolean('expected true or false'));

export function integer(least?: number, most?: number): Schema<number> {
  const range = most === undefined ? ` of ${least} or more` : ` from ${least} to ${most}`;
  const error = `expected a whole number${least === undefined ? '' : range}`;
  const bounds = [
    ...(least === undefined ? [] : [z.gte(least, error)]),
    ...(most === undefined ? [] : [z.lte(most, error)]),
  ];
  return lenient(unquote, z.int(error).check(...bounds));
}

export function decimal(least: number): Schema<number> {
  const error = `expected a number of ${least} or more`;
  return lenient(unquote, z.number(error).check(z.gte(least, error)));
}

export function keyword<const Word extends string>(words: readonly Word[]): Schema<Word> {
  const fold = (input: unknown): unknown =>
    words.find((known) => typeof input === 'string' && known.toLowerCase() === input.trim().toLowerCase()) ??
    input;
  const error = ({ input }: { input: unknown }): string =>
    `expected one of ${words.join(', ')}${typeof input === 'string' ? didYouMean(input, words) : ''}`;
  return lenient(fold, z.enum(words, { error }));
}

/** Text of a special form. `title` is what the reference calls it. */
export function written<Output>(
  title: string,
  example: string,
  convert: (input: string, refuse: (message: string) => never) => Output,
): Schema<Output> {
  const form = z.string(`expected a ${title} such as "${example}"`).register(z.globalRegistry, { title });
  return converted(lenient(quote, form), convert);
}

export const duration = written('duration', '90s', (value, refuse) => {
  if (typeof unquoted(value) === 'number') {
    return refuse(`${value} is ambiguous without a unit; write "${value}s", "${value}m" or "${value}ms"`);
  }
  return parseDuration(value) ?? refuse(`"${value}" is not a duration such as 500ms, 90s, 1h30m or 2 days`);
});

export const positiveDuration = converted(duration, (value, refuse) =>
  value > 0 ? value : refuse('this must be longer than zero'),
);

export const size = written('size', '512MB', (value, refuse) => {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([kmgt])(?:i?b)?$/.exec(value.trim().toLowerCase()) ?? [];
  const bytes = Math.round(Number(amount) * 1024 ** ('kmgt'.indexOf(unit) + 1));
  return bytes > 0 ? bytes : refuse(`"${value}" is not a size with a unit, such as 512MB or 2GB`);
});

export const timeOfDay = written('time of day', '08:00', (value, refuse): TimeOfDay => {
  const moment = parseMoment(value);
  return 'kind' in moment && moment.kind === 'timeOfDay'
    ? moment
    : refuse(`"${value}" is not a time of day such as 08:00 or 2:30 pm`);
});

export const path = written('path', 'jobs/load.mjs', (value, refuse) =>
  value.trim() && !value.includes('\0') ? value.replaceAll('\\', '/') : refuse('expected a path'),
);

export const json = converted(z.unknown(), (value) => jsonOf(value as Value));

/** Built when a plan first uses it: every start would otherwise pay for keys that few plans have. */
export function deferred<Output>(build: () => Schema<Output>): Schema<Output> {
  // An optional key asks a bare `lazy` about itself, which would build it.
  return z.pipe(
    z.transform((input) => input),
    z.lazy(build),
  );
}
