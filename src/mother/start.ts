import { isDeepStrictEqual } from 'node:util';
import type { JsonObject } from '../json.ts';
import type { Plan } from '../plan/plan.ts';
import type { StoredRun } from '../run/resume.ts';
import { formatDuration } from '../time/duration.ts';
import { beginRun } from './begin.ts';
import type { Mother, Taken } from './mother.ts';
import type { News } from './news.ts';
import { type Recovered, recoverRuns } from './recover.ts';
import { Standstill } from './standstill.ts';

export interface Start {
  readonly plan: Plan;
  /** From `claimPlan`. */
  readonly planId: number;
  /** From `resolveParams`. */
  readonly params: JsonObject;
  readonly origin: string;
}

/** Finishes the plan's interrupted runs, and then begins one, unless this start is their restart. */
export async function startOnce(mother: Mother, start: Start): Promise<StoredRun[]> {
  const { plan, planId, params, origin } = start;
  const recovered = await recoverRuns(mother, planId, start);
  const latest = recovered.at(-1);
  const finished: StoredRun[] = [];
  if (latest) {
    const standstill = new Standstill(latest, mother.clock.now());
    const hear = (news: News): void => standstill.hear(news);
    mother.on('changed', hear);
    finished.push(...(await driveToEnd(mother, recovered).finally(() => mother.off('changed', hear))));
    if (mother.stopping.aborted || isRestart(mother, start, latest, standstill)) return finished;
  }
  if (mother.stopping.aborted) return finished;
  return [
    ...finished,
    ...(await driveToEnd(mother, [await beginRun(mother, plan, { planId, params, origin })])),
  ];
}

export async function driveToEnd(mother: Mother, taken: readonly Taken[]): Promise<StoredRun[]> {
  return Promise.all(await mother.drive(taken));
}

function isRestart(
  mother: Mother,
  { plan, params }: Start,
  { run }: Recovered,
  standstill: Standstill,
): boolean {
  const { id } = run.record;
  const limit = `restartWithin is ${formatDuration(plan.restartWithin)}`;
  const objection = !isDeepStrictEqual(run.record.params, params)
    ? 'had other parameters'
    : standstill.length >= plan.restartWithin &&
      `had stood still for ${formatDuration(standstill.length)} (${limit})`;
  if (objection) mother.notice('info', `Run ${id} ${objection}, so a new run follows it.`);
  else mother.notice('info', `This was a restart of run ${id}, so no new run begins.`);
  return !objection;
}
