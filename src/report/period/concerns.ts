// What in a plan's period needs a person's attention, in words.
import { hasEnded } from '../../run/records.ts';
import { countOf } from '../../run/words.ts';
import type { Queries } from '../../sqlite.ts';
import { jobsOf } from '../../store/jobs.ts';
import type { Parcel } from '../../store/outbox.ts';
import type { Period, RunTotals } from '../../store/period.ts';
import type { KnownPlan } from '../../store/plans.ts';
import { findRun, listRuns } from '../../store/runs.ts';
import { formatDuration } from '../../time/duration.ts';
import { excerpt } from '../log-text.ts';
import { statusOf } from '../run-report.ts';
import { countSkippedItems, failedJobs, overdueAfter } from '../symptoms.ts';
import { type Concern, CONCERNS, type JobFigures, type PlanFigures } from './figures.ts';
import type { Slots } from './slots.ts';

export interface Findings {
  readonly plan: KnownPlan;
  readonly figures: PlanFigures;
  readonly totals: RunTotals;
  readonly slots: Slots;
  /** Those that could not be delivered. */
  readonly parcels: readonly Parcel[];
  readonly period: Period;
}

type Note = Pick<Concern, 'kind' | 'text'> & Partial<Pick<Concern, 'job' | 'run'>>;

/** 0 is the gravest. */
export function gravityOf({ kind }: Pick<Concern, 'kind'>): number {
  return Object.keys(CONCERNS).indexOf(kind);
}

export async function concernsOf(queries: Queries, findings: Findings): Promise<Concern[]> {
  const { figures } = findings;
  const notes = [
    ...(await failures(queries, findings)),
    ...(await interruptions(queries, findings)),
    ...ofPlan(findings),
    ...figures.jobs.flatMap((job) => [...ofJob(job, figures)]),
  ];
  return notes.map(({ kind, job = null, run = null, text }) => ({
    kind,
    plan: figures.plan,
    job,
    run,
    text: excerpt(text),
  }));
}

async function failures(queries: Queries, { totals }: Findings): Promise<Note[]> {
  const { lastFailed: run, lastSucceeded, failed, made } = totals;
  if (run === null) return [];
  const [job] = failedJobs(await jobsOf(queries, run, { withResults: false }));
  const cause =
    job && hasEnded(job.state)
      ? `${job.name}: ${job.state.message}`
      : (await findRun(queries, run))?.record.message;
  const isOver = lastSucceeded !== null && lastSucceeded > run;
  const extent =
    made === 1
      ? `run ${run} failed`
      : `${failed} of ${made} runs failed, ${failed > 1 ? 'the latest being' : 'namely'} run ${run}`;
  const text = `${extent}. ${cause}${isOver ? `. Run ${lastSucceeded} has succeeded since` : ''}`;
  return [{ kind: isOver ? 'recovered' : 'failed', job: job?.name ?? null, run, text }];
}

/** From before the period too: such a run stands still until someone acts. */
async function interruptions(queries: Queries, { plan, period }: Findings): Promise<Note[]> {
  const unfinished = await listRuns(queries, {
    planId: plan.id,
    status: 'running',
    parentId: null,
    dueTo: period.to,
  });
  return unfinished
    .filter((entry) => statusOf(entry) === 'interrupted')
    .map(({ record: { id } }) => ({
      kind: 'interrupted',
      run: id,
      text: `run ${id} has lost its mother; the plan's next start finishes it`,
    }));
}

function* ofPlan({ figures, slots, parcels }: Findings): Generator<Note> {
  const { missed, expected, cancelled } = figures;
  const trouble = slots.schedule?.trouble;
  if (slots.isDeserted)
    yield { kind: 'noMother', text: `it should run ${figures.schedule}, and nothing will start it` };
  if (missed > 0)
    yield {
      kind: 'missed',
      text: `${missed} of ${countOf(expected ?? missed, 'expected run')} did not take place`,
    };
  if (trouble) yield { kind: 'badPlan', text: `its last good version is in use: ${trouble.split('\n')[0]}` };
  if (cancelled > 0)
    yield {
      kind: 'cancelled',
      text: `${countOf(cancelled, 'run')} ${cancelled > 1 ? 'were' : 'was'} stopped`,
    };
  for (const { receiver, trouble: why } of new Map(
    parcels.map((parcel) => [parcel.receiver, parcel]),
  ).values())
    yield { kind: 'undelivered', text: `a message did not reach ${receiver}: ${why}` };
}

function* ofJob(figures: JobFigures, plan: PlanFigures): Generator<Note> {
  const { job, failed, made, withSkippedItems, counters, averageMs, expectMs } = figures;
  // Otherwise the plan's own failures tell of it.
  if (failed > plan.failed)
    yield { kind: 'jobFailed', job, text: `${job} failed in ${failed} of ${countOf(made, 'run')}` };
  if (withSkippedItems > 0) {
    const text = `${job} skipped ${countOf(countSkippedItems(counters), 'item')} in ${countOf(withSkippedItems, 'run')}`;
    yield { kind: 'skippedItems', job, text };
  }
  if (averageMs !== null && expectMs !== null && averageMs >= overdueAfter(expectMs))
    yield {
      kind: 'slow',
      job,
      text: `${job} took ${formatDuration(averageMs)} on average, and ${formatDuration(expectMs)} is expected`,
    };
}
