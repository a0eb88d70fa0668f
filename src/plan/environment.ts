import { resolve } from 'node:path';
import { parseEnvFile } from './env-file.ts';
import type { Plan } from './plan.ts';
import { render, type Scope } from './template.ts';
import { readTextFile } from './text-file.ts';

/** What every job of a run starts from: `inherited`, then each `envFile`, then `env`. Each sees those before it. */
export function environmentOf(
  plan: Plan,
  scope: Omit<Scope, 'env' | 'result'>,
  inherited: Scope['env'],
): Record<string, string> {
  const variables = new Map<string, string>();
  const scopeSoFar = (): Scope => ({ ...scope, env: Object.fromEntries(variables), result: () => undefined });

  for (const [name, value] of Object.entries(inherited)) {
    if (value !== undefined) variables.set(name, value);
  }
  for (const file of plan.envFiles) {
    const path = resolve(plan.dir, render(file, scopeSoFar()));
    for (const [name, value] of parseEnvFile(readTextFile(path, 'the envFile'), path))
      variables.set(name, value);
  }
  const beforeEnv = scopeSoFar();
  for (const [name, template] of Object.entries(plan.env)) variables.set(name, render(template, beforeEnv));
  return Object.fromEntries(variables);
}
