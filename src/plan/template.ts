import { Failure } from '../failure.ts';
import type { Json, JsonObject } from '../json.ts';
import type { Guard, Template } from './plan.ts';
import { closest } from './suggest.ts';

/** What references are looked up in. */
export interface Scope {
  readonly params: JsonObject;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly run: { readonly id: number; readonly dueAt: string; readonly date: string };
  readonly item?: Json;
  result(job: string): Json | undefined;
}

export const ROOTS = ['params', 'results', 'env', 'item', 'run'] as const;
export const RUN_FIELDS = ['id', 'dueAt', 'date'] as const;

/** For a look at a plan's values when there is no run. */
export const NO_RUN: Scope['run'] = { id: 0, dueAt: '', date: '' };

/** Braces with any other root, such as Docker's `{{.ID}}`, are someone else's. */
const REFERENCE = new RegExp(String.raw`\{\{\s*((?:${ROOTS.join('|')})(?:\.[^{}]*|\s*))\}\}`, 'g');

export function referencesIn(template: Template): string[] {
  if (!template.includes('{{')) return [];
  return Array.from(template.matchAll(REFERENCE), ([, reference = '']) => reference.trim());
}

const BRACES = /\{\{\s*([a-z]+)(\.[^{}]*|\s*)\}\}/gi;

/** Those that would be references but for a slip in the root, such as `param.x`. */
export function lookalikesIn(template: Template): string[] {
  return [...template.matchAll(BRACES)].flatMap(([, root = '', rest = '']) => {
    const meant = closest(root, ROOTS);
    // Only an item is used without a path, and Go's `{{end}}` is no slip for `env`.
    const isSlip = meant !== undefined && meant !== root && (meant === 'item' || rest.startsWith('.'));
    return isSlip ? [root + rest.trim()] : [];
  });
}

/** The reference, if the template is nothing else. */
export function soleReference(template: Template): string | undefined {
  const [reference, another] = referencesIn(template);
  return another === undefined && template.replace(REFERENCE, '') === '' ? reference : undefined;
}

export function lookUp(reference: string, scope: Scope): Json | undefined {
  const [root, ...path] = reference.split('.');
  switch (root) {
    case 'params': {
      // A parameter's own name may hold dots.
      const whole = descend(scope.params, [path.join('.')]);
      return whole === undefined ? descend(scope.params, path) : whole;
    }
    case 'env':
      return Object.hasOwn(scope.env, path.join('.')) ? scope.env[path.join('.')] : undefined;
    case 'results':
      return descend(scope.result(path[0] ?? ''), path.slice(1));
    case 'item':
      return descend(scope.item, path);
    case 'run':
      return descend(scope.run, path);
    default:
      return undefined;
  }
}

function descend(value: Json | undefined, path: readonly string[]): Json | undefined {
  for (const key of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as JsonObject)[key];
  }
  return value;
}

function valueOf(reference: string, scope: Scope): Json {
  const value = lookUp(reference, scope);
  if (value === undefined) throw new Failure('usage', `{{${reference}}} has no value`);
  return value;
}

/** One pass, so braces within a value are never expanded. */
export function render(template: Template, scope: Scope): string {
  return template.replace(REFERENCE, (_, reference: string) => {
    const value = valueOf(reference.trim(), scope);
    return typeof value === 'string' ? value : JSON.stringify(value);
  });
}

/** Renders every string within. One that is a single reference keeps the type of its value. */
export function renderJson(value: Json, scope: Scope): Json {
  if (typeof value === 'string') {
    const reference = soleReference(value);
    return reference === undefined ? render(value, scope) : valueOf(reference, scope);
  }
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((element) => renderJson(element, scope));
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, renderJson(inner, scope)]));
}

/** With a job's own parameters before the run's, but only those that it names: the others may need results. */
export function renderWith(own: JsonObject, template: Template, scope: Scope): string {
  const used = referencesIn(template).map((reference) => reference.split('.')[1]);
  const named = Object.fromEntries(Object.entries(own).filter(([name]) => used.includes(name)));
  return render(template, {
    ...scope,
    params: { ...scope.params, ...(renderJson(named, scope) as JsonObject) },
  });
}

/** What has no value counts as `null`. */
export function guardHolds(guard: Guard, scope: Scope): boolean {
  const actual = lookUp(guard.reference, scope) ?? null;
  return guard.anyOf.some((expected) => matches(actual, expected));
}

function matches(a: Json | undefined, b: Json | undefined): boolean {
  if (typeof a === 'string' && typeof b !== 'string') return unquoted(a) === b;
  if (typeof b === 'string' && typeof a !== 'string') return unquoted(b) === a;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a === b;
  const keys = Object.keys(a);
  return (
    Array.isArray(a) === Array.isArray(b) &&
    keys.length === Object.keys(b).length &&
    keys.every((key) => matches(descend(a, [key]), descend(b, [key])))
  );
}

/** The number or boolean that the text spells, or else the text. */
export function unquoted(text: string): string | number | boolean {
  const word = text.trim().toLowerCase();
  if (word === 'true' || word === 'false') return word === 'true';
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/.test(word) && isExact(Number(word)) ? Number(word) : text;
}

/** Beyond this, a number silently loses digits. */
export function isExact(value: number): boolean {
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
}
