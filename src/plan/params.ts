import { Failure } from '../failure.ts';
import type { Json, JsonObject } from '../json.ts';
import { checkAt } from './check-jobs.ts';
import { type Diagnostic, warningsOrThrow } from './diagnostic.ts';
import type { Job, Plan } from './plan.ts';
import { closest, didYouMean } from './suggest.ts';
import { lookUp, NO_RUN, referencesIn, render, type Scope, unquoted } from './template.ts';
import { usesOfPlan } from './uses.ts';

/** Reads the `key=value` words of a command line. */
export function parseAssignments(words: readonly string[]): JsonObject {
  const given = new Map<string, string>();
  for (const word of words) {
    const equals = word.indexOf('=');
    if (equals < 1) throw new Failure('usage', `expected a parameter as key=value, not "${word}"`);
    const name = word.slice(0, equals);
    if (given.has(name)) throw new Failure('usage', `the parameter "${name}" is given twice`);
    given.set(name, word.slice(equals + 1));
  }
  return Object.fromEntries(given);
}

/** The parameters of a run: the plan's defaults under those given. Throws if the plan cannot run with them. */
export function resolveParams(plan: Plan, given: JsonObject): { params: JsonObject; warnings: string[] } {
  const params = new Map(Object.entries(plan.params));
  const diagnostics: Diagnostic[] = [];
  for (const [name, value] of Object.entries(given)) {
    if (Object.hasOwn(plan.params, name)) {
      const typed = withTypeOf(plan.params[name] ?? null, value);
      if (typed !== undefined) params.set(name, typed);
      else diagnostics.push({ at: ['params', name], message: wrongType(name, plan.params[name], value) });
      continue;
    }
    params.set(name, value);
    const meant = closest(name, Object.keys(plan.params));
    if (meant !== undefined && !Object.hasOwn(given, meant)) {
      const message = `the parameter "${name}" is given but not declared; did you mean "${meant}"?`;
      diagnostics.push({ at: ['params', meant], onKey: true, warning: true, message });
    }
  }
  for (const [name, fallback] of Object.entries(plan.params)) {
    if (fallback !== null || params.get(name) !== null) continue;
    const message = `the parameter "${name}" is required; give it as ${name}=VALUE`;
    diagnostics.push({ at: ['params', name], onKey: true, message });
  }
  const resolved = Object.fromEntries(params);
  const times = [...knownTimes(plan, resolved)].flatMap(([job, text]) => [...checkAt(job, text)]);
  const all = [...diagnostics, ...checkUses(plan, resolved), ...times];
  return { params: resolved, warnings: warningsOrThrow(plan, all) };
}

function typeOf(value: Json | undefined): string {
  if (Array.isArray(value)) return 'a list in JSON';
  if (typeof value === 'object') return 'an object in JSON';
  return typeof value === 'boolean' ? 'true or false' : `a ${typeof value}`;
}

function withTypeOf(fallback: Json, value: Json): Json | undefined {
  if (fallback === null || typeof fallback === 'string' || typeof value !== 'string') return value;
  try {
    const typed = typeof fallback === 'object' ? (JSON.parse(value) as Json) : unquoted(value);
    return typed !== null && typeOf(typed) === typeOf(fallback) ? typed : undefined;
  } catch {
    return undefined;
  }
}

function wrongType(name: string, fallback: Json | undefined, value: Json): string {
  return `the parameter "${name}" must be ${typeOf(fallback)}, like its default, not ${JSON.stringify(value)}`;
}

function scopeOf(params: JsonObject): Scope {
  return { params, env: {}, run: NO_RUN, result: () => undefined };
}

/** Whether the job sets this parameter itself, perhaps from a result, which leaves nothing to check yet. */
function isOwn(job: Job | undefined, reference: string): boolean {
  const [, ...path] = reference.split('.');
  return job !== undefined && [path[0] ?? '', path.join('.')].some((name) => Object.hasOwn(job.params, name));
}

function* checkUses(plan: Plan, params: JsonObject): Generator<Diagnostic> {
  const scope = scopeOf(params);
  for (const { reference, at, key, job } of usesOfPlan(plan)) {
    if (!reference.startsWith('params.') || job?.disabled || (key !== 'params' && isOwn(job, reference)))
      continue;
    const value = lookUp(reference, scope);
    const name = reference.slice('params.'.length);
    if (value === undefined) {
      // To `if`, no value is an answer.
      yield {
        at,
        onKey: key === 'if',
        warning: key === 'if',
        message: `the parameter "${name}" is neither declared under "params" nor given`,
        hint: () => didYouMean(name, Object.keys(params)),
      };
    } else if (key === 'each' && typeof job?.each === 'string' && value !== null && !Array.isArray(value)) {
      yield { at, message: `"each" needs a list, so give the parameter "${name}" a list as its default` };
    }
  }
}

/** Each `at` that is settled once the parameters are. */
export function* knownTimes(plan: Plan, params: JsonObject): Generator<[Job, string]> {
  const scope = scopeOf(params);
  for (const job of plan.jobs.values()) {
    if (job.at === undefined) continue;
    const isKnown = (reference: string): boolean =>
      reference.startsWith('params.') &&
      !isOwn(job, reference) &&
      (lookUp(reference, scope) ?? null) !== null;
    if (referencesIn(job.at).every(isKnown)) yield [job, render(job.at, scope)];
  }
}
