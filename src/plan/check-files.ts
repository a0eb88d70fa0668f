import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, posix, resolve } from 'node:path';
import { messageOf } from '../failure.ts';
import type { Diagnostic } from './diagnostic.ts';
import { parseEnvFile } from './env-file.ts';
import type { Job, Plan } from './plan.ts';
import { closest } from './suggest.ts';
import { referencesIn } from './template.ts';
import { readTextFile } from './text-file.ts';

/** Files that the plan names outright. Those behind a template are known only in a run. */
export function* checkFiles(plan: Plan): Generator<Diagnostic> {
  for (const [index, file] of plan.envFiles.entries()) {
    if (referencesIn(file).length > 0) continue;
    try {
      parseEnvFile(readTextFile(resolve(plan.dir, file), 'the envFile'), file);
    } catch (error) {
      yield { at: ['envFile', index], message: messageOf(error), hint: () => similarFile(plan, file) };
    }
  }

  const times = plan.schedule?.times;
  if (times?.kind === 'module' && !isRunnable(resolve(plan.dir, times.file), false)) {
    const hint = (): string => similarFile(plan, times.file);
    yield { at: ['schedule', 'module'], message: `there is no file "${times.file}"`, hint };
  }

  const found = new Map<string, boolean>();
  for (const job of plan.jobs.values()) {
    if (!('file' in job.action) || referencesIn(job.action.file).length > 0) continue;
    const { kind, file } = job.action;
    if (!found.has(file)) found.set(file, isRunnable(resolve(plan.dir, file), kind === 'script'));
    if (found.get(file)) continue;
    const excuse = excuseFor(job);
    yield {
      at: ['jobs', job.name, kind],
      warning: excuse !== undefined,
      message: `there is no file "${file}"${excuse ? ` (${excuse})` : ''}`,
      hint: () => similarFile(plan, file),
    };
  }
}

function excuseFor(job: Job): string | undefined {
  if (job.disabled) return 'the job is disabled';
  if (job.worker !== undefined) return 'the worker may have it';
  return job.after.length > 0 ? 'an earlier job may make it' : undefined;
}

/** `node FILE` also takes a folder, and a name without its `.js`. */
function isRunnable(path: string, byNode: boolean): boolean {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? byNode || !stats.isDirectory() : byNode && isRunnable(`${path}.js`, false);
  } catch {
    return false;
  }
}

function similarFile(plan: Plan, file: string): string {
  const name = basename(file);
  try {
    const names = readdirSync(dirname(resolve(plan.dir, file)));
    const similar = closest(name, names) ?? names.find((other) => other.startsWith(`${name}.`));
    return similar && similar !== name ? `; did you mean "${posix.join(dirname(file), similar)}"?` : '';
  } catch {
    return '';
  }
}
