// What a request names: plans, runs and jobs that the state knows, and never a file.
import * as z from 'zod/mini';
import type { JobRecord } from '../../run/records.ts';
import type { Queries } from '../../sqlite.ts';
import { jobsOf } from '../../store/jobs.ts';
import { type KnownPlan, listPlans } from '../../store/plans.ts';
import { findRun, type RunEntry } from '../../store/runs.ts';
import { Refusal } from '../refusal.ts';
import { described } from './shapes.ts';

/** A whole number in a path or a query, where all is text. */
export function whole(least: number, most = Number.MAX_SAFE_INTEGER): z.ZodMiniType<number> {
  return z.coerce.number('expected a whole number').check(z.int(), z.gte(least), z.lte(most));
}

export const planName = described("A plan's id, or its name", z.string());
export const PLAN = { id: planName };
export const RUN = { id: whole(0) };
export const JOB = { ...RUN, job: z.string() };

export async function planNamed(queries: Queries, name: string): Promise<KnownPlan> {
  const plans = await listPlans(queries);
  const byId = plans.find(({ id }) => String(id) === name);
  const [plan, ...others] = byId ? [byId] : plans.filter(({ label }) => label === name);
  if (!plan) throw new Refusal('notFound', `The state knows no plan "${name}".`);
  if (others.length === 0) return plan;
  const ids = [plan, ...others].map(({ id }) => id).join(', ');
  throw new Refusal('conflict', `Several plans are called "${name}". Give an id: ${ids}.`);
}

export async function runNumbered(queries: Queries, id: number): Promise<RunEntry> {
  const entry = await findRun(queries, id);
  if (!entry) throw new Refusal('notFound', `There is no run ${id}. It may have been pruned.`);
  return entry;
}

export async function jobNamed(
  queries: Queries,
  { id, job: name }: { readonly id: number; readonly job: string },
  withResults = false,
): Promise<{ entry: RunEntry; job: JobRecord }> {
  const entry = await runNumbered(queries, id);
  const [job] = await jobsOf(queries, id, { name, withResults });
  if (!job) throw new Refusal('notFound', `Run ${id} has no job "${name}".`);
  return { entry, job };
}
