import { Failure } from '../failure.ts';
import type { JsonObject } from '../json.ts';
import { resolveParams } from '../plan/params.ts';
import type { Plan } from '../plan/plan.ts';
import { didYouMean } from '../plan/suggest.ts';
import type { RunRecord } from '../run/records.ts';
import { resumed } from '../run/resume.ts';
import { listOf } from '../run/words.ts';
import { jobsOf, removeJobs } from '../store/jobs.ts';
import { findRun } from '../store/runs.ts';
import { storeWhole, surroundingsOf } from './begin.ts';
import { displace } from './claim.ts';
import type { Mother, Taken } from './mother.ts';
import { requireSecretParams, unmasked, withSecretParams } from './recover.ts';
import { requireRedis } from './redis.ts';

export interface Resume {
  readonly run: number;
  readonly from: readonly string[];
  /** Only those that hold a secret are taken: the others are the run's own. */
  readonly params: JsonObject;
}

const MOST_LISTED = 50;

/** Stores the run as under way again, with `plan`, which she has claimed. */
export async function resumeRun(mother: Mother, plan: Plan, request: Resume): Promise<Taken> {
  const { run, secrets, again } = await mother.store.transaction(async (queries) => {
    const entry = await findRun(queries, request.run);
    if (!entry) throw new Failure('usage', `There is no run ${request.run}.`);
    checkResumable(entry.record, plan, request.from);
    if (mother.driverOf(request.run)) throw new Failure('usage', `Run ${request.run} is still under way.`);
    if (entry.record.status === 'running') displace(mother, entry.mother, `run ${request.run}`);

    const given = withSecretParams(entry.record, request.params);
    const record = { ...given, params: resolveParams(plan, given.params).params };
    const { env, secrets } = surroundingsOf(plan, record, mother.options.secrets);
    requireRedis(plan, env);
    const stored = unmasked({ record, jobs: await jobsOf(queries, record.id) }, secrets);
    requireSecretParams(stored.record);
    const resumption = resumed(stored, plan, env, request.from, mother.clock.now());
    await removeJobs(queries, record.id);
    await storeWhole(queries, mother, resumption.run, secrets);
    return { ...resumption, secrets };
  });
  const list = again.length > 0 ? `will run ${listOf(again, 'and', MOST_LISTED)}` : 'has no job to run again';
  mother.notice('info', `Run ${request.run} ${list}.`);
  return { run, secrets, how: 'resumed' };
}

export function checkResumable({ id, status, parent }: RunRecord, plan: Plan, from: readonly string[]): void {
  const refuse = (why: string): never => {
    throw new Failure('usage', why);
  };
  if (parent)
    refuse(`Run ${id} belongs to job "${parent.job}" of run ${parent.run}; resume that run instead.`);
  if (status === 'skipped') refuse(`Run ${id} is a slot that was skipped; \`mgp backfill\` runs those.`);
  if (status === 'succeeded' && from.length === 0)
    refuse(`Run ${id} succeeded. To repeat a part of it, use --from JOB.`);
  const unknown = from.find((name) => !plan.jobs.has(name));
  if (unknown !== undefined)
    refuse(`The plan has no job "${unknown}"${didYouMean(unknown, [...plan.jobs.keys()]) || '.'}`);
}
