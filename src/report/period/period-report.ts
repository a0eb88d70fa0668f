// Draws up the report of a period from the store.
import type { Queries } from '../../sqlite.ts';
import { undeliveredParcels } from '../../store/outbox.ts';
import {
  counterTotals,
  countRunsWithSkippedItems,
  jobTotals,
  type Period,
  runTotals,
} from '../../store/period.ts';
import type { KnownPlan } from '../../store/plans.ts';
import { type Instant, isoOf } from '../../time/units.ts';
import { concernsOf, gravityOf } from './concerns.ts';
import type { Concern, JobFigures, PeriodReport, PlanFigures } from './figures.ts';
import { slotsOf } from './slots.ts';

/** Runs count where they were due. A plan of which nothing was made or expected, and with nothing wrong, is left out. */
export async function periodReport(
  queries: Queries,
  plans: readonly KnownPlan[],
  period: Period,
  now: Instant,
): Promise<PeriodReport> {
  const undelivered = await undeliveredParcels(queries, period.from, period.to);
  const found: { figures: PlanFigures; concerns: Concern[] }[] = [];
  for (const plan of plans) {
    const totals = await runTotals(queries, plan.id, period);
    const slots = await slotsOf(queries, plan, period, now);
    const { made, succeeded, failed, cancelled, unfinished, averageMs } = totals;
    const unmade = slots.missed + slots.waiting;
    const expected = slots.schedule || totals.slots + unmade > 0 ? totals.slots + unmade : null;
    const figures: PlanFigures = {
      plan: plan.label,
      path: plan.path,
      schedule: slots.schedule?.words ?? null,
      expected,
      made,
      succeeded,
      failed,
      cancelled,
      unfinished,
      missed: slots.missed,
      withSkippedItems: await countRunsWithSkippedItems(queries, plan.id, period),
      averageMs,
      jobs: await jobFigures(queries, plan.id, period, expected),
    };
    const parcels = undelivered.filter(({ planId }) => planId === plan.id);
    const concerns = await concernsOf(queries, { plan, figures, totals, slots, parcels, period });
    if (made > 0 || expected !== null || concerns.length > 0) found.push({ figures, concerns });
  }
  const worst = (concerns: Concern[]): number => Math.min(Number.MAX_VALUE, ...concerns.map(gravityOf));
  return {
    from: isoOf(period.from),
    to: isoOf(period.to),
    attention: found.flatMap(({ concerns }) => concerns).sort((a, b) => gravityOf(a) - gravityOf(b)),
    plans: found.sort((a, b) => worst(a.concerns) - worst(b.concerns)).map(({ figures }) => figures),
  };
}

async function jobFigures(
  queries: Queries,
  planId: number,
  period: Period,
  expected: number | null,
): Promise<JobFigures[]> {
  const counters = new Map<string, Record<string, number>>();
  for (const { job, counter, total } of await counterTotals(queries, planId, period))
    counters.set(job, { ...counters.get(job), [counter]: total });
  return (await jobTotals(queries, planId, period)).map(({ job, ...totals }) => ({
    job,
    expected,
    ...totals,
    counters: counters.get(job) ?? null,
  }));
}
