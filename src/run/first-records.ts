import { Failure } from '../failure.ts';
import type { Job, Plan } from '../plan/plan.ts';
import { renderWith, type Scope } from '../plan/template.ts';
import { formatDuration } from '../time/duration.ts';
import { nextOccurrence, parseMoment, resolveMoment } from '../time/moment.ts';
import type { Instant } from '../time/units.ts';
import { formatLocal } from '../time/zone.ts';
import { verdictFor } from './outcome.ts';
import type { JobRecord, JobState, RunRecord } from './records.ts';
import { type Environment, scopeOfRun } from './run.ts';

export const AWAITING_OTHERS: JobState = { status: 'waiting', reason: 'after' };

export function freshRecord(job: Job, notBefore: Instant | null): JobRecord {
  return {
    name: job.name,
    position: job.position,
    item: null,
    after: job.after,
    join: job.join,
    pool: job.pool ?? null,
    expect: job.expect ?? null,
    notBefore,
    state: AWAITING_OTHERS,
    startedAt: null,
    attempts: 0,
    failures: 0,
    pass: 1,
    attempt: null,
  };
}

/** The jobs of a run as it begins. Throws if a time has passed whose job says to quit then. */
export function firstRecords(plan: Plan, run: RunRecord, env: Environment): JobRecord[] {
  const passed: string[] = [];
  const records = [...plan.jobs.values()].map((job) => {
    const at = timeOf(job, plan, run, env);
    const record = freshRecord(job, at);
    if (at === null || at >= run.startedAt) return record;

    const message =
      `was to start at ${formatLocal(at, plan.timezone)}, but the run began at ` +
      `${formatLocal(run.startedAt, plan.timezone)}, ${formatDuration(run.startedAt - at)} later`;
    if (job.ifLate === 'quit') passed.push(`Job "${job.name}" ${message}.`);
    if (job.ifLate !== 'skip') return record;
    const verdict = verdictFor({ status: 'skipped', reason: 'late', message });
    return { ...record, state: { ...verdict, endedAt: run.startedAt, result: null } };
  });
  if (passed.length === 0) return records;
  throw new Failure(
    'usage',
    `${passed.slice(0, 10).join('\n')}\nThat time has passed, so nothing was started. Give a later time, or set the ` +
      `job's "ifLate" to "run" (start now), "skip" (leave it out) or "next" (the same time tomorrow).`,
  );
}

/** When a job's `at` falls in this run, or null if nothing holds it. */
export function timeOf(job: Job, plan: Plan, run: RunRecord, env: Environment): Instant | null {
  if (job.at === undefined || job.disabled) return null;
  const scope: Scope = { ...scopeOfRun(run), env, result: () => undefined };
  const moment = parseMoment(renderWith(job.params, job.at, scope));
  if ('problem' in moment) throw new Failure('usage', `The "at" of job "${job.name}": ${moment.problem}`);

  if (moment.kind === 'timeOfDay' && run.timesOfDay !== 'today') {
    if (run.timesOfDay === 'ignored') return null;
    return Math.max(nextOccurrence(moment, run.dueAt, plan.timezone), run.startedAt);
  }
  const at = resolveMoment(moment, run.startedAt, plan.timezone);
  const postponed = at < run.startedAt && job.ifLate === 'next';
  return postponed ? nextOccurrence(moment, run.startedAt, plan.timezone) : at;
}
