// Acting on a schedule from outside its mother.
import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import { isAlive } from '../../launch/process/identity.ts';
import type { Queries } from '../../sqlite.ts';
import type { Owner } from '../../store/owner.ts';
import type { KnownPlan } from '../../store/plans.ts';
import { addPause, endPause, findSchedule, pausesOf, schedulingMother } from '../../store/schedules.ts';
import type { Store } from '../../store/store.ts';
import { rangeAt } from '../../time/schedule/reckoning.ts';
import { type Instant, isoOf } from '../../time/units.ts';
import { askMother } from '../control/client.ts';
import type { Triggered } from './requests.ts';

type Named = Pick<KnownPlan, 'id' | 'label'>;

/** Times are UTC, as `Date#toISOString`. */
export interface ScheduleStatus {
  readonly plan: string;
  /** The schedule in words. */
  readonly schedule: string;
  /** The pid of the mother that keeps it, if one lives. */
  readonly mother: number | null;
  readonly nextDueAt: string | null;
  readonly paused: boolean;
  readonly pausedUntil: string | null;
  /** Slots that wait for their turn. */
  readonly queued: number;
  /** Why the file, as it is now, cannot be used. */
  readonly trouble: string | null;
}

/** The live mother that keeps the plan to its schedule. */
export async function keeperOf(queries: Queries, planId: number): Promise<Owner | undefined> {
  const mother = await schedulingMother(queries, planId);
  return mother && isAlive(mother) ? mother : undefined;
}

/** Nothing for a plan that no mother has scheduled. With no live mother, nothing is due. */
export async function scheduleStatus(queries: Queries, plan: Named): Promise<ScheduleStatus | undefined> {
  const record = await findSchedule(queries, plan.id);
  if (!record) return undefined;
  const now = Date.now();
  const mother = await keeperOf(queries, plan.id);
  const pause = rangeAt(await pausesOf(queries, plan.id), now);
  return {
    plan: plan.label,
    schedule: record.words,
    mother: mother?.pid ?? null,
    nextDueAt: mother && record.nextDueAt !== null ? isoOf(record.nextDueAt) : null,
    paused: pause !== undefined,
    pausedUntil: pause && pause.last !== Infinity ? isoOf(pause.last + 1) : null,
    queued: record.owed.length,
    trouble: record.trouble,
  };
}

/** It is stored, so it needs no mother and outlasts her. */
export async function pausePlan(store: Store, planId: number, until: Instant = Infinity): Promise<void> {
  const now = Date.now();
  if (until <= now) throw new Failure('usage', `A pause cannot end at ${isoOf(until)}, which has passed.`);
  await store.transaction(async (queries) => {
    await endPause(queries, planId, now);
    await addPause(queries, planId, { first: now, last: until - 1 });
  });
  await nudge(store, planId);
}

/** False if it was not paused. */
export async function unpausePlan(store: Store, planId: number): Promise<boolean> {
  const wasPaused = await store.transaction((queries) => endPause(queries, planId, Date.now()));
  if (wasPaused) await nudge(store, planId);
  return wasPaused;
}

/** Asks the live mother for a run now, under `overlap`. Gives nothing if no mother keeps the schedule. */
export async function triggerPlan(
  store: Store,
  planId: number,
  params: JsonObject,
  origin = 'trigger',
): Promise<Triggered | undefined> {
  const mother = await keeperOf(store, planId);
  return mother && askMother(store.dir, mother, 'trigger', { planId, params, origin });
}

async function nudge(store: Store, planId: number): Promise<void> {
  const mother = await keeperOf(store, planId);
  if (mother) await askMother(store.dir, mother, 'reconsider', { planId });
}
