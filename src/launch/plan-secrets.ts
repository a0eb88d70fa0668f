// Which values a plan holds secret.
import { unescape } from 'node:querystring';
import { Failure } from '../failure.ts';
import type { JsonObject } from '../json.ts';
import { type Plan, usesWorkers } from '../plan/plan.ts';
import { renderWith, soleReference, type Scope } from '../plan/template.ts';
import { type Secret, Secrets } from './secrets.ts';

/** The plan's secrets as the run's environment has them, and as any job's own `env` does. */
export function secretsIn(plan: Plan, scope: Scope, inherited: readonly Secret[] = []): Secrets {
  const entries = [
    ...inherited,
    ...notifyUrls(plan, scope),
    ...redisPassword(plan, scope.env['MGP_REDIS'] ?? ''),
  ];
  for (const name of plan.secrets) {
    for (const job of plan.jobs.values()) {
      const template = Object.hasOwn(job.env, name) ? job.env[name] : undefined;
      if (template !== undefined)
        entries.push([`${job.name}.${name}`, renderIfKnown(template, scope, job.params)]);
    }
    entries.push([name, scope.env[name] ?? '']);
  }
  return new Secrets(entries);
}

/** Jobs inherit the URL and may print it, so its password is a secret that no plan has to name. */
function redisPassword(plan: Plan, url: string): Secret[] {
  const typed = /^\w+:\/\/[^:]*:(.+)@/.exec(url.trim())?.[1];
  if (typed === undefined || !usesWorkers(plan)) return [];
  return [
    ['MGP_REDIS.typed', typed],
    ['MGP_REDIS', unescape(typed)],
  ];
}

/** Whoever has such a URL can post or mail in the plan's name. One that is typed into the plan is stored masked too. */
function notifyUrls({ notify }: Plan, scope: Scope): Secret[] {
  return notify.flatMap(({ webhook, email }, index) =>
    Object.entries({ webhook, smtp: email?.smtp }).flatMap(([key, template = '']): Secret[] => {
      const url = renderIfKnown(template, scope);
      const name = `notify.${index}.${key}`;
      const isMixed = template !== url && soleReference(template) === undefined;
      return [
        [name, URL.canParse(url) ? url : ''],
        [`${name}.typed`, isMixed ? template : ''],
      ];
    }),
  );
}

function renderIfKnown(template: string, scope: Scope, own: JsonObject = {}): string {
  try {
    return renderWith(own, template, scope);
  } catch (error) {
    if (error instanceof Failure) return '';
    throw error;
  }
}
