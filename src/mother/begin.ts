import { randomUUID } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import type { JsonObject } from '../json.ts';
import { secretsIn } from '../launch/plan-secrets.ts';
import { type Secret, type Secrets } from '../launch/secrets.ts';
import { environmentOf } from '../plan/environment.ts';
import type { Plan } from '../plan/plan.ts';
import { firstRecords } from '../run/first-records.ts';
import type { RunRecord } from '../run/records.ts';
import { type Environment, Run, scopeOfRun } from '../run/run.ts';
import type { Queries } from '../sqlite.ts';
import { deliver } from '../store/journal.ts';
import { firstDueAtOf, nextRunId, saveRun } from '../store/runs.ts';
import { saveSource } from '../store/sources.ts';
import type { Instant } from '../time/units.ts';
import { dateIn } from '../time/zone.ts';
import type { Mother, Taken } from './mother.ts';
import { snapshotOf } from './news.ts';
import { requireRedis } from './redis.ts';

export interface RunRequest
  extends
    Pick<RunRecord, 'planId' | 'origin'>,
    Partial<Pick<RunRecord, 'dueAt' | 'startedAt' | 'timesOfDay' | 'window' | 'parent'>> {
  /** From `resolveParams`. */
  readonly params: JsonObject;
}

/** A run's record as it begins, but for what only the store knows. */
export function recordFor(plan: Plan, request: RunRequest, id: number, now: Instant): RunRecord {
  const {
    planId,
    origin,
    params,
    startedAt = now,
    dueAt = startedAt,
    window = null,
    parent = null,
  } = request;
  return {
    id,
    uuid: randomUUID(),
    planId,
    plan: plan.label,
    origin,
    parent,
    params,
    dueAt,
    firstDueAt: dueAt,
    date: dateIn(dueAt, plan.timezone),
    timesOfDay: request.timesOfDay ?? (plan.schedule ? 'ignored' : 'today'),
    window,
    startedAt,
    resumedAt: null,
    endedAt: null,
    status: 'running',
    reason: null,
    message: null,
    halt: null,
  };
}

export interface Surroundings {
  readonly env: Environment;
  readonly secrets: Secrets;
}

/** Built afresh for each run, and by each mother that takes one over. Throws if an `envFile` cannot be read. */
export function surroundingsOf(plan: Plan, record: RunRecord, inherited?: readonly Secret[]): Surroundings {
  const scope = scopeOfRun(record);
  const env = environmentOf(plan, scope, process.env);
  return { env, secrets: secretsIn(plan, { ...scope, env, result: () => undefined }, inherited) };
}

/** Stores a new run. If it cannot begin, or if `alongside` throws, nothing is stored. */
export async function beginRun(
  mother: Mother,
  plan: Plan,
  request: RunRequest,
  alongside?: (queries: Queries, record: RunRecord) => Promise<void>,
): Promise<Taken> {
  const taken = await mother.store.transaction(async (queries): Promise<Taken> => {
    const now = mother.clock.now();
    const draft = recordFor(plan, request, await nextRunId(queries), now);
    const firstDueAt = draft.parent
      ? draft.dueAt
      : await firstDueAtOf(queries, draft.planId, draft.dueAt, now);
    const record = { ...draft, firstDueAt };
    const { env, secrets } = surroundingsOf(plan, record, mother.options.secrets);
    requireRedis(plan, env);
    const run = new Run(plan, record, firstRecords(plan, record, env), env);
    await storeWhole(queries, mother, run, secrets);
    await alongside?.(queries, record);
    return { run, secrets, how: 'begun' };
  });
  // Ids are never reused, so this is from an mgp.db that has been moved away.
  const folder = mother.store.folderOf(taken.run.record.id);
  if (existsSync(folder)) renameSync(folder, `${folder}-before-${taken.run.record.uuid}`);
  return taken;
}

/** Stores the run as this mother's, with its plan and all its jobs. */
export async function storeWhole(
  queries: Queries,
  mother: Mother,
  run: Run,
  secrets: Secrets,
): Promise<void> {
  const { record, jobs } = snapshotOf(run, secrets);
  const sourceId = await saveSource(queries, { ...run.plan, source: secrets.mask(run.plan.source) });
  await saveRun(queries, { record, mother: mother.identity, updatedAt: Date.now() }, sourceId);
  // In pieces, since earlier results can add up to more than one string holds.
  for (let done = 0, size = record.resumedAt === null ? 5000 : 16; done < jobs.length; done += size) {
    await deliver(queries, mother.identity, [
      { runId: record.id, run: undefined, jobs: jobs.slice(done, done + size) },
    ]);
  }
}
