// The mother of a `plan` job. She claims no plan, since her run belongs to one attempt alone.
import { existsSync } from 'node:fs';
import { Failure } from '../failure.ts';
import type { JobContext } from '../job-context.ts';
import type { Json } from '../json.ts';
import type { NestedRequest } from '../launch/process/command-line.ts';
import { Secrets } from '../launch/secrets.ts';
import { loadPlan } from '../plan/load.ts';
import { resolveParams } from '../plan/params.ts';
import { tellEnding } from '../report/narration.ts';
import type { StoredRun } from '../run/resume.ts';
import { resultOf } from '../run/run.ts';
import { jobsOf } from '../store/jobs.ts';
import { savePlan } from '../store/plans.ts';
import { listRuns } from '../store/runs.ts';
import { beginRun } from './begin.ts';
import { identify } from './claim.ts';
import type { Mother } from './mother.ts';
import { stopOrphans } from './orders.ts';
import { recoverRun, unmasked } from './recover.ts';
import { driveToEnd } from './start.ts';

/** Gives each job's result by name. Called again for the same attempt after a crash, it finishes the same run. */
export async function runNested(
  mother: Mother,
  context: JobContext<NestedRequest>,
): Promise<Record<string, Json>> {
  const { store } = mother;
  const parent = context.params.isApart
    ? null
    : { run: context.run.id, job: context.job, attempt: context.attempt };
  const { path, typedPath } = context.params;
  const plan = { ...(await loadPlan(path)), path: existsSync(typedPath) ? typedPath : path };
  const { params, warnings } = resolveParams(plan, context.params.params);
  for (const warning of [...plan.warnings, ...warnings]) mother.notice('warn', warning);

  const earlier =
    parent &&
    (await listRuns(store, { parentId: parent.run })).find(
      ({ record }) => record.parent?.job === parent.job && record.parent.attempt === parent.attempt,
    );
  const begin = async (): ReturnType<typeof beginRun> => {
    // The mother of an earlier attempt may have died, and a retry must not run beside her jobs.
    if (parent && parent.attempt > 1) await stopOrphans(mother, parent.run, parent.job);
    const planId = await store.transaction(async (queries) =>
      savePlan(queries, plan, (await identify(queries, plan, false))?.id),
    );
    return beginRun(mother, plan, {
      planId,
      params,
      parent,
      origin: 'plan',
      dueAt: Date.parse(context.run.dueAt),
    });
  };
  const taken = earlier ? await recoverRun(mother, earlier.record.id, { plan, params }) : await begin();
  const [driven] = taken ? await driveToEnd(mother, [taken]) : [];
  const ended: StoredRun | undefined =
    driven ??
    (earlier ? { record: earlier.record, jobs: await jobsOf(store, earlier.record.id) } : undefined);
  if (ended?.record.status !== 'succeeded')
    throw new Failure('usage', ended ? tellEnding(ended.record) : 'its run is gone');

  // The plan's own secrets stay masked in what it hands up: the mother above does not know them.
  const { jobs } = unmasked(ended, new Secrets(context.params.secrets));
  return Object.fromEntries(
    jobs.flatMap(({ name, item, state }) => (item ? [] : [[name, resultOf(state) ?? null]])),
  );
}
