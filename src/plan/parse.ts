import { realpathSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { type Failure, orFailure } from '../failure.ts';
import { checkJobs, TOO_MANY_JOBS } from './check-jobs.ts';
import { checkReferences } from './check-references.ts';
import { PLAN_DEFAULTS } from './defaults.ts';
import { type Diagnostic, warningsOrThrow } from './diagnostic.ts';
import { MAX_JOBS } from './limits.ts';
import type { Job, Plan } from './plan.ts';
import { readJob } from './read-job.ts';
import { jobSchema } from './schema/job-keys.ts';
import { type PlanKeys, planSchema } from './schema/plan-keys.ts';
import { readSection } from './schema/structures.ts';
import { parseSyntax } from './syntax.ts';
import { readTextFile } from './text-file.ts';

export type Place = Pick<Plan, 'path' | 'realPath'>;

/** Checks all that the text alone can show, and looks at no file. Throws a Failure that lists every mistake. */
export function parsePlan(source: string, place: Place): Plan {
  const diagnostics: Diagnostic[] = [];
  return finishPlan(draftPlan(source, place, diagnostics), diagnostics);
}

/** A known plan as its file has it now, checked as by `parsePlan`; or why it cannot be read. */
export function rereadPlan(place: Place): Plan | Failure {
  return orFailure(() => parsePlan(readTextFile(place.path, 'the plan'), place));
}

export function finishPlan(draft: Plan, diagnostics: readonly Diagnostic[]): Plan {
  return { ...draft, warnings: warningsOrThrow(draft, diagnostics) };
}

export function draftPlanFile(path: string, diagnostics: Diagnostic[]): Plan {
  const source = readTextFile(path, 'the plan');
  return draftPlan(source, { path: resolve(path), realPath: realpathSync.native(path) }, diagnostics);
}

/** As much of the plan as can be made out. It is fit to run only if no error was added to `diagnostics`. */
function draftPlan(source: string, place: Place, diagnostics: Diagnostic[]): Plan {
  const jobs = new Map<string, Job>();
  const value = parseSyntax(source, diagnostics);
  if (value === undefined) return assemble(source, place, {}, jobs);

  const { keys, dropped } = readSection(planSchema, value, [], diagnostics);
  const plan = assemble(source, place, keys, jobs);
  if (!keys.jobs?.size) {
    const message = 'a plan needs at least one job under "jobs"';
    if (value instanceof Map && !dropped.includes('jobs')) diagnostics.push({ at: ['jobs'], message });
    return plan;
  }
  if (keys.jobs.size > MAX_JOBS) {
    diagnostics.push({ at: source.search(/"jobs"|$/i), message: TOO_MANY_JOBS });
    return plan;
  }

  const defaults = readSection(jobSchema, keys.defaults ?? new Map(), ['defaults'], diagnostics).keys;
  const damaged = new Set<Job>();
  for (const [name, body] of keys.jobs) {
    const reading = readSection(jobSchema, body, ['jobs', name], diagnostics);
    const job = readJob({ name, position: jobs.size }, reading, defaults, diagnostics);
    if (reading.dropped.includes('after') || reading.dropped.includes('each')) damaged.add(job);
    jobs.set(name, job);
  }
  for (const diagnostic of checkJobs(plan, dropped)) diagnostics.push(diagnostic);
  for (const diagnostic of checkReferences(plan, damaged)) diagnostics.push(diagnostic);
  return plan;
}

function assemble(source: string, { path, realPath }: Place, keys: PlanKeys, jobs: Plan['jobs']): Plan {
  const dir = dirname(realPath);
  const base = basename(realPath).replace(/\.jsonc?$/i, '');
  return {
    path,
    realPath,
    dir,
    source,
    name: keys.name,
    label: keys.name ?? (base === 'plan' ? basename(dir) || base : base),
    description: keys.description,
    timezone: keys.timezone,
    params: keys.params ?? {},
    concurrency: keys.concurrency ?? PLAN_DEFAULTS.concurrency,
    pools: keys.pools ?? new Map(),
    env: keys.env ?? {},
    envFiles: keys.envFile ?? [],
    secrets: keys.secrets ?? [],
    keep: { ...PLAN_DEFAULTS.keep, ...keys.keep },
    restartWithin: keys.restartWithin ?? PLAN_DEFAULTS.restartWithin,
    schedule: keys.schedule,
    notify: keys.notify ?? [],
    jobs,
    warnings: [],
  };
}
