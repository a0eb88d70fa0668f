// What each kind of alert says.
import { logOf } from '../../launch/files.ts';
import type { Secrets } from '../../launch/secrets.ts';
import type { AlertKind } from '../../plan/plan.ts';
import { hasEnded, type JobRecord, type RunRecord } from '../../run/records.ts';
import { countOf } from '../../run/words.ts';
import { formatDuration } from '../../time/duration.ts';
import { type Instant, isoOf } from '../../time/units.ts';
import { formatLocal, type Zone } from '../../time/zone.ts';
import { excerpt, lastLines } from '../log-text.ts';
import { countersOfOwners, type RunSummary, summaryOf } from '../run-report.ts';
import { countSkippedItems, failedJobs } from '../symptoms.ts';

const MOST_JOBS = 3;
const LOG_LINES = 5;

export interface AlertedJob {
  readonly name: string;
  readonly message: string;
  readonly attempts: number;
  readonly log: string | null;
  readonly lastLines: readonly string[];
  readonly counters: Readonly<Record<string, number>> | null;
  readonly skippedItems: string | null;
}

/** As it is stored and, with a little more, posted to a webhook: its fields are a promise to users. */
export interface Alert {
  readonly event: AlertKind | 'test';
  readonly plan: string;
  readonly at: string;
  readonly headline: string;
  readonly run: RunSummary | null;
  readonly jobs: readonly AlertedJob[];
}

/** An alert with what folding goes by: see `Posting`. */
export interface Raised {
  readonly alert: Alert & { readonly event: AlertKind };
  readonly thread: string;
  readonly gist: string;
}

/** The records that come with it are masked already. `secrets` are for logs and names. */
export interface Occasion {
  readonly run: RunRecord;
  readonly now: Instant;
  readonly zone: Zone;
  readonly folder: string;
  readonly secrets: Secrets;
}

export function failed(occasion: Occasion, jobs: readonly JobRecord[]): Raised {
  const { id, message } = occasion.run;
  const causes = failedJobs(jobs);
  const shown = causes
    .slice(0, MOST_JOBS)
    .map((job) => alertedJob(occasion, job, (hasEnded(job.state) && job.state.message) || 'failed'));
  return {
    alert: alertOf('failed', occasion, `run ${id} failed: ${message}`, shown),
    thread: 'outcome',
    gist: `failed ${[...new Set(causes.map(jobNameOf))].join()}`,
  };
}

export function recovered(occasion: Occasion, failures: number): Raised {
  const words = `run ${occasion.run.id} succeeded, after ${countOf(failures, 'failure')}`;
  return { alert: alertOf('recovered', occasion, words, []), thread: 'outcome', gist: 'recovered' };
}

export function missed(occasion: Occasion): Raised {
  const { dueAt, reason, message } = occasion.run;
  const words = `missed the run due at ${formatLocal(dueAt, occasion.zone)}: ${message}`;
  return { alert: alertOf('missed', occasion, words, []), thread: 'missed', gist: `missed ${reason}` };
}

export function overdue(occasion: Occasion, job: JobRecord): Raised {
  const { startedAt = occasion.now, endedAt = null } = job.attempt ?? {};
  const length = formatDuration((endedAt ?? occasion.now) - startedAt);
  const message = `${endedAt === null ? 'has run for' : 'took'} ${length}, and usually takes ${formatDuration(job.expect ?? 0)}`;
  const words = `${job.name} is overdue in run ${occasion.run.id}`;
  const alert = alertOf('overdue', occasion, words, [alertedJob(occasion, job, message)]);
  return { alert, thread: `overdue ${jobNameOf(job)}`, gist: 'overdue' };
}

/** A job with `each` speaks once for all its `items`. Nothing if none was skipped. */
export function skippedItems(
  occasion: Occasion,
  job: JobRecord,
  items: readonly JobRecord[],
): Raised | undefined {
  const total = countSkippedItems(job.attempt?.sample.counters ?? countersOfOwners(items).get(job.name));
  if (total === 0) return undefined;
  const shown = [job, ...items]
    .map((each) => [each, countSkippedItems(each.attempt?.sample.counters)] as const)
    .filter(([, count]) => count > 0)
    .slice(0, MOST_JOBS)
    .map(([each, count]) => alertedJob(occasion, each, `skipped ${countOf(count, 'item')}`));
  const words = `${job.name} skipped ${countOf(total, 'item')} in run ${occasion.run.id}`;
  const alert = alertOf('skippedItems', occasion, words, shown);
  return { alert, thread: `skippedItems ${job.name}`, gist: 'skippedItems' };
}

export function testAlert(plan: string, now: Instant): Alert {
  const headline = `${excerpt(plan)}: this is a test alert; nothing is wrong`;
  return { event: 'test', plan, at: isoOf(now), headline, run: null, jobs: [] };
}

function alertOf(
  event: AlertKind,
  { run, now, secrets }: Occasion,
  words: string,
  jobs: AlertedJob[],
): Raised['alert'] {
  const plan = secrets.mask(run.plan);
  const headline = excerpt(secrets.mask(`${plan}: ${words}`));
  // Its mother is the one who raises this, so it is not `interrupted`.
  const summary = {
    ...summaryOf({ record: run, mother: null }),
    status: run.status,
    plan,
    message: secrets.mask(run.message),
  };
  return { event, plan, at: isoOf(now), headline, run: summary, jobs };
}

function alertedJob(
  { folder, secrets }: Occasion,
  { name, attempts, attempt }: JobRecord,
  message: string,
): AlertedJob {
  const log = attempts > 0 ? logOf(folder, name, attempts) : null;
  return {
    name: secrets.mask(name),
    message: excerpt(message),
    attempts,
    log: secrets.mask(log),
    lastLines: log === null ? [] : lastLines(log, LOG_LINES, secrets).map(excerpt),
    counters: attempt?.sample.counters ?? null,
    skippedItems: secrets.mask(attempt?.sample.skippedItems ?? null),
  };
}

function jobNameOf({ name, item }: JobRecord): string {
  return item?.of ?? name;
}
