// The parameters that a caller gives, on their way to a mother.
import { existsSync } from 'node:fs';
import type { JsonObject } from '../../json.ts';
import type { Plan } from '../../plan/plan.ts';
import { didYouMean } from '../../plan/suggest.ts';
import { Refusal } from '../refusal.ts';

/** As text, a value must take its default's type, just as on the command line. */
export function declaredAsText(plan: Plan, given: JsonObject): Record<string, string> {
  const entries = Object.entries(given).map(([name, value]) => {
    if (!Object.hasOwn(plan.params, name)) {
      const hint = didYouMean(name, Object.keys(plan.params)) || '.';
      throw new Refusal('invalid', `The plan declares no parameter "${name}"${hint}`);
    }
    if (value === null)
      throw new Refusal('invalid', `The parameter "${name}" is null; give a value or leave it out.`);
    return [name, typeof value === 'string' ? value : JSON.stringify(value)] as const;
  });
  return Object.fromEntries(entries);
}

export function wordsOf(params: Readonly<Record<string, string>>): string[] {
  return Object.entries(params).map(([name, value]) => {
    const word = `${name}=${value}`;
    // `mgp start` would take such a word for the path of a plan.
    if (!/[/=]/.test(name) && !word.includes('\0') && !existsSync(word)) return word;
    throw new Refusal('invalid', `The parameter "${name}" cannot be passed on a command line as it is.`);
  });
}
