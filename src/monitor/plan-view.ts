// How a plan stands: what the overview shows and the metrics count.
import { Failure } from '../failure.ts';
import { isAlive } from '../launch/process/identity.ts';
import { scheduleStatus } from '../mother/schedule/commands.ts';
import { topologicalOrder } from '../plan/graph.ts';
import type { Plan } from '../plan/plan.ts';
import { summaryOf } from '../report/run-report.ts';
import { countSkippedItems, overdueAfter } from '../report/symptoms.ts';
import { countOf } from '../run/words.ts';
import type { Queries } from '../sqlite.ts';
import { lastSuccessOf, notableJobs } from '../store/history.ts';
import type { KnownPlan } from '../store/plans.ts';
import { listRuns } from '../store/runs.ts';
import { formatDuration } from '../time/duration.ts';
import { type Duration, isoOrNull } from '../time/units.ts';
import type { PlanView, RunSummary } from './api/shapes.ts';
import { secretsWith } from './given-secrets.ts';

const RECENT_RUNS = 20;

export async function viewOfPlan(
  queries: Queries,
  known: KnownPlan,
  file: Plan | Failure,
): Promise<PlanView> {
  const { id, label, path, timezone, mother } = known;
  const plan = file instanceof Failure ? undefined : file;
  // A schedule that was taken out of the file while no mother was there is still in the store.
  const status = plan && !plan.schedule ? undefined : await scheduleStatus(queries, known);
  const unkept = plan?.schedule
    ? { words: 'no mother has kept its schedule yet', nextDueAt: null, paused: false, pausedUntil: null }
    : null;
  // The mother of a single run does not keep a schedule.
  const pid = status ? status.mother : !unkept && mother && isAlive(mother) ? mother.pid : null;
  const runs = (await listRuns(queries, { planId: id }, RECENT_RUNS)).map(summaryOf);
  const latest = runs.find((run) => run.status !== 'skipped');
  return {
    id,
    name: label,
    path,
    description: plan?.description ?? null,
    timezone: timezone ?? null,
    params: plan ? maskedDefaults(plan) : {},
    expect: plan ? expectOf(plan) : null,
    trouble: file instanceof Failure ? file.message : (status?.trouble ?? null),
    mother: pid === null ? null : { pid },
    schedule: status
      ? {
          words: status.schedule,
          nextDueAt: status.nextDueAt,
          paused: status.paused,
          pausedUntil: status.pausedUntil,
        }
      : unkept,
    lastSuccessAt: isoOrNull(await lastSuccessOf(queries, id)),
    warnings: latest ? await warningsOf(queries, latest) : [],
    runs,
  };
}

async function warningsOf(queries: Queries, run: RunSummary): Promise<PlanView['warnings']> {
  const warnings = new Map<string, PlanView['warnings'][number]>();
  for (const { job, expect, runningSince, counters } of await notableJobs(queries, run.id)) {
    const warn = (kind: 'overdue' | 'skippedItems', words: string): unknown =>
      warnings.set(kind, { kind, run: run.id, job, message: `${job} ${words}` });
    const skipped = countSkippedItems(JSON.parse(counters ?? '{}') as Record<string, number>);
    if (skipped > 0) warn('skippedItems', `skipped ${countOf(skipped, 'item')}`);
    if (run.status !== 'running' || expect === null || runningSince === null) continue;
    if (Date.now() - runningSince >= overdueAfter(expect))
      warn('overdue', `is still running, and usually takes ${formatDuration(expect)}`);
  }
  return [...warnings.values()];
}

/** The longest chain of `expect`. Null if no job has one. */
export function expectOf(plan: Plan): Duration | null {
  const ends = new Map<string, Duration>();
  let longest = 0;
  for (const { name, after, join, expect = 0, disabled } of topologicalOrder(plan)) {
    const awaited = after.map(({ job }) => ends.get(job) ?? 0).sort((a, b) => a - b);
    const end = (awaited.at(join === 'any' ? 0 : -1) ?? 0) + (disabled ? 0 : expect);
    ends.set(name, end);
    longest = Math.max(longest, end);
  }
  return longest || null;
}

/** A default may be what a secret is made from. */
function maskedDefaults(plan: Plan): PlanView['params'] {
  const secrets = secretsWith(plan, {});
  return Object.fromEntries(Object.entries(plan.params).map(([name, value]) => [name, secrets.mask(value)]));
}
