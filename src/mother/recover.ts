// Taking over a run whose mother is gone. It only rebuilds the run in memory: from there on, the
// same state machine and driver serve it as serve any other.
import { existsSync } from 'node:fs';
import { Failure } from '../failure.ts';
import type { JsonObject } from '../json.ts';
import { holdsMask, Secrets } from '../launch/secrets.ts';
import { parsePlan, rereadPlan } from '../plan/parse.ts';
import type { Plan } from '../plan/plan.ts';
import type { RunRecord } from '../run/records.ts';
import type { StoredRun } from '../run/resume.ts';
import { type Environment, Run } from '../run/run.ts';
import { jobsOf } from '../store/jobs.ts';
import { findRun, listRuns, type RunEntry, saveRun } from '../store/runs.ts';
import { type Source, sourceOfRun } from '../store/sources.ts';
import { type Surroundings, surroundingsOf } from './begin.ts';
import { displace } from './claim.ts';
import { type Rewrite, rewriteJob, rewriteRun } from './masking.ts';
import type { Mother, Taken } from './mother.ts';
import { withdrawIfEarly } from './schedule/withdraw.ts';

/** The store holds no secret, so what is known today fills in for the masks. */
export interface Present {
  readonly plan: Plan;
  readonly params: JsonObject;
}

export interface Recovered extends Taken {
  /** As the last mother left it. */
  readonly entry: RunEntry;
}

/** All the interrupted runs of a plan that she has claimed, oldest first. */
export async function recoverRuns(mother: Mother, planId: number, present: Present): Promise<Recovered[]> {
  const recovered: Recovered[] = [];
  for (const { record } of (
    await listRuns(mother.store, { planId, status: 'running', parentId: null })
  ).reverse()) {
    if (mother.driverOf(record.id)) continue;
    if (record.origin === 'schedule') await withdrawIfEarly(mother.store, record.id);
    const run = await recoverRun(mother, record.id, present);
    if (run) recovered.push(run);
  }
  return recovered;
}

/** Nothing if the run has ended meanwhile. Without `present` the run is fit only to be stopped. */
export function recoverRun(mother: Mother, id: number, present?: Present): Promise<Recovered | undefined> {
  return mother.store.transaction(async (queries) => {
    const entry = await findRun(queries, id);
    const source = await sourceOfRun(queries, id);
    if (entry?.record.status !== 'running' || !source) return undefined;
    displace(mother, entry.mother, `run ${id}`);

    const record = withSecretParams(entry.record, present?.params ?? {});
    const { plan, env, secrets } = circumstancesOf(mother, record, source, present?.plan);
    const stored = unmasked({ record, jobs: await jobsOf(queries, id) }, secrets);
    if (present) requireSecretParams(stored.record);
    await saveRun(queries, { ...entry, mother: mother.identity, updatedAt: Date.now() }, null);
    return { run: new Run(plan, stored.record, stored.jobs, env), secrets, how: 'recovered', entry };
  });
}

/** A parameter that is the source of a secret was stored as its mask, and must be given again. */
export function withSecretParams(record: RunRecord, given: JsonObject): RunRecord {
  const params = Object.entries(record.params).map(([name, value]) => {
    const again = holdsMask(value) && Object.hasOwn(given, name) ? given[name] : undefined;
    return [name, again ?? value] as const;
  });
  return { ...record, params: Object.fromEntries(params) };
}

export function requireSecretParams({ id, params }: RunRecord): void {
  const name = Object.keys(params).find((each) => holdsMask(params[each]));
  if (name === undefined) return;
  throw new Failure(
    'usage',
    `The parameter "${name}" of run ${id} holds a secret, which was not stored. Give it again as ${name}=VALUE.`,
  );
}

export function unmasked({ record, jobs }: StoredRun, secrets: Secrets): StoredRun {
  const unmask: Rewrite = (value) => secrets.unmask(value);
  return { record: rewriteRun(record, unmask), jobs: jobs.map((job) => rewriteJob(job, unmask)) };
}

/** The plan as the run began with it, in today's environment. */
function circumstancesOf(
  mother: Mother,
  record: RunRecord,
  stored: Source,
  given?: Plan,
): Surroundings & { plan: Plan } {
  const surroundings = (plan: Plan, fallback: Surroundings): Surroundings => {
    try {
      return surroundingsOf(plan, record, mother.options.secrets);
    } catch (error) {
      // A file that has gone must not keep the run from ever being finished or stopped.
      if (!(error instanceof Failure) || plan === given) throw error;
      mother.notice(
        'warn',
        `Run ${record.id} goes on without the environment that it began with: ${error.message}`,
      );
      return fallback;
    }
  };
  const bare = { env: { ...process.env } as Environment, secrets: new Secrets(mother.options.secrets ?? []) };
  const current = given ?? (holdsMask(stored.source) ? currentPlan(stored) : undefined);
  const today = current ? surroundings(current, bare) : bare;
  const source = today.secrets.unmask(stored.source);
  const place = current && !existsSync(stored.realPath) ? current : stored;
  if (source === current?.source && place.realPath === current.realPath) return { plan: current, ...today };
  const plan = parsePlan(source, place);
  return { plan, ...surroundings(plan, today) };
}

function currentPlan(stored: Source): Plan | undefined {
  const plan = rereadPlan(stored);
  return plan instanceof Failure ? undefined : plan;
}
