import * as z from 'zod/mini';
import type { Diagnostic, Path } from '../diagnostic.ts';
import { didYouMean } from '../suggest.ts';
import { converted, lenient, type Schema } from './values.ts';

type Shape = Record<string, Schema>;
export type Section<Keys extends Shape> = z.output<z.ZodMiniObject<Keys, z.core.$strict>>;

/** What other tools call our keys, in lower case. No spelling leads from one to the other. */
const OTHER_NAMES: ReadonlyMap<string, readonly string[]> = new Map([
  ['retries', ['retry']],
  ['dependson', ['after']],
  ['depends_on', ['after']],
  ['dependencies', ['after']],
  ['deps', ['after']],
  ['needs', ['after']],
  ['cmd', ['command', 'shell']],
  ['run', ['command', 'shell']],
  ['environment', ['env']],
]);

function expectedObject(example: string | undefined): string {
  return example ? `expected an object such as ${example}` : 'expected an object in { }';
}

/** A key that may be left out. The description goes to editors and to the reference. */
export function key<Output>(schema: Schema<Output>, description: string): z.ZodMiniOptional<Schema<Output>> {
  return z.optional(schema).register(z.globalRegistry, { description });
}

/** An object with known keys, in any letter case. */
export function section<Keys extends Shape>(
  keys: Keys,
  required: readonly (keyof Keys & string)[] = [],
  example?: string,
): Schema<Section<Keys>> {
  const names = new Map(Object.keys(keys).map((name) => [name.toLowerCase(), name]));

  function fold(input: unknown): unknown {
    if (!(input instanceof Map)) return input;
    const object: Record<string, unknown> = {};
    for (const [typed, value] of input as Map<string, unknown>) {
      const name = names.get(typed.toLowerCase());
      if (name === typed || (name && !input.has(name) && !(name in object))) object[name] = value;
      else Object.defineProperty(object, typed, { value, enumerable: true });
    }
    return object;
  }

  function describeStray(typed: string): string {
    const twin = names.get(typed.toLowerCase());
    if (twin) return `duplicate key "${twin}"; letter case makes no difference, so keep one of them`;
    const meant = OTHER_NAMES.get(typed.toLowerCase())?.filter((name) => name in keys) ?? [];
    if (meant.length > 0) return `unknown key "${typed}"; did you mean "${meant.join('" or "')}"?`;
    const few = names.size <= 8 ? `; the keys here are ${[...names.values()].join(', ')}` : '';
    return `unknown key ${JSON.stringify(typed)}${didYouMean(typed, names.values()) || few}`;
  }

  const object = z.strictObject(keys, {
    error: (issue) =>
      issue.code === 'unrecognized_keys' ? issue.keys.map(describeStray).join('\n') : expectedObject(example),
  });
  const present = required.map((name) => z.refine<object>((value) => name in value, `"${name}" is missing`));
  const checked =
    required.length > 0 ? object.check(...present).register(z.globalRegistry, { required }) : object;
  return lenient(fold, checked as Schema<Section<Keys>>);
}

/** An object whose keys are the author's own names, in their order. */
export function named<Output>(value: Schema<Output>, example?: string): Schema<Map<string, Output>> {
  return z.map(z.string(), value, expectedObject(example));
}

export function record<Output>(value: Schema<Output>): Schema<Record<string, Output>> {
  return converted(named(value), (entries) => Object.fromEntries(entries));
}

export function list<Output>(element: Schema<Output>, error = 'expected a list in [ ]'): Schema<Output[]> {
  return z.array(element, error);
}

export function filled<Output>(schema: Schema<Output[]>): Schema<Output[]> {
  return converted(schema, (value, refuse) =>
    value.length > 0 ? value : refuse('this list cannot be empty'),
  );
}

/** The forms must differ in JSON type, so that a mistake can be laid to the one that was meant. */
export function either<const Forms extends readonly Schema[]>(
  forms: Forms,
  error?: string,
): Schema<z.output<Forms[number]>> {
  return z.union(forms, { error: (issue) => error ?? issue.errors[0]?.[0]?.message });
}

export function oneOrMany<Output>(element: Schema<Output>): Schema<Output[]> {
  return either([converted(element, (one) => [one]), list(element)]);
}

export interface Reading<Keys> {
  readonly keys: Keys;
  /** The keys, in lower case, that were left out because they hold a mistake. */
  readonly dropped: readonly string[];
}

/** Reports a section's mistakes and gives the rest of it, so that later checks find theirs in the same pass. */
export function readSection<Keys>(
  schema: Schema<Keys>,
  value: unknown,
  at: Path,
  diagnostics: Diagnostic[],
): Reading<Keys> {
  const first = z.safeParse(schema, value, { reportInput: true });
  if (first.success) return { keys: first.data, dropped: [] };
  const dropped = new Set<string>();
  for (const diagnostic of first.error.issues.flatMap((issue) => diagnose(issue, []))) {
    diagnostics.push({ ...diagnostic, at: [...at, ...diagnostic.at] });
    dropped.add(String(diagnostic.at[0] ?? '').toLowerCase());
  }
  const rest = value instanceof Map ? [...value].filter(([name]) => !dropped.has(name.toLowerCase())) : [];
  return { keys: z.parse(schema, new Map(rest)), dropped: [...dropped] };
}

function diagnose(issue: z.core.$ZodIssue, within: Path): (Diagnostic & { at: Path })[] {
  const at = [...within, ...issue.path];
  if (issue.code === 'unrecognized_keys') {
    return issue.message
      .split('\n')
      .map((message, i) => ({ at: [...at, issue.keys[i] ?? ''], onKey: true, message }));
  }
  if (issue.code !== 'invalid_union') return [{ at, message: issue.message }];
  const meant = issue.errors.find((issues) => !issues.some(isWrongType));
  return meant ? meant.flatMap((inner) => diagnose(inner, at)) : [{ at, message: issue.message }];
}

function isWrongType({ path, code, input }: z.core.$ZodIssue): boolean {
  return (
    path.length === 0 && (code === 'invalid_type' || (code === 'invalid_value' && typeof input !== 'string'))
  );
}
