// The two ways in which a start goes on: one run of each plan, or staying up for schedules.
import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import { claimPlan } from '../../mother/claim.ts';
import { asDetached } from '../../mother/detached.ts';
import type { Mother } from '../../mother/mother.ts';
import { type Start, startOnce } from '../../mother/start.ts';
import { planFilesAt } from '../../plan/folder.ts';
import { releasePlans } from '../../store/plans.ts';
import { schedulingMother } from '../../store/schedules.ts';
import { mothering, type MotheringOptions, originOr } from '../mothering.ts';
import type { Checked } from './check.ts';

export interface Options extends MotheringOptions {
  readonly moved?: boolean;
  readonly once?: boolean;
}

interface Asked {
  /** Files and folders. */
  readonly paths: readonly string[];
  readonly given: JsonObject;
  readonly options: Options;
}

export async function runOnce(checked: readonly Checked[], { given, options }: Asked): Promise<number> {
  const [only, another] = checked;
  if (only?.plan.schedule && !another) {
    const { queueing } = await import('../queueing.ts');
    const wish = { kind: 'once', origin: originOr('start'), params: given } as const;
    const exitCode = await queueing(only.plan, options, (follower) => follower.run(wish));
    if (exitCode !== undefined) return exitCode;
  }
  let isWhole = true;
  const exitCode = await mothering(
    options,
    async (mother) => (isWhole = await startAll(mother, checked, options)),
  );
  return exitCode || (isWhole ? 0 : 1);
}

/** Plans with no schedule run once, when the others have been claimed. */
export async function stayUp(
  unscheduled: readonly Checked[],
  { paths, given, options }: Asked,
): Promise<number> {
  const { Roster } = await import('../../mother/schedule/roster.ts');
  const listFiles = (): string[] => paths.flatMap(planFilesAt);
  return mothering(options, (mother) => {
    return new Roster(mother, { listFiles, params: given, moved: options.moved ?? false }).keep(() => {
      asDetached()?.announce({ run: null });
      return Promise.all(unscheduled.map((each) => runBesideSchedules(mother, each, options)));
    });
  });
}

async function runBesideSchedules(mother: Mother, checked: Checked, { moved }: Options): Promise<void> {
  try {
    const planId = await claimPlan(mother, checked.plan, moved);
    await startOnce(mother, { ...checked, planId, origin: originOr('start') }).finally(() =>
      // She stays up, and must not keep others from starting or resuming it.
      mother.store.transaction(async (queries) => {
        if (!(await schedulingMother(queries, planId))) await releasePlans(queries, mother.identity, planId);
      }),
    );
  } catch (error) {
    if (!(error instanceof Failure) || error.kind === 'state') throw error;
    mother.notice('error', error.message);
  }
}

/** Whether every plan could begin. Throws if none could. */
async function startAll(mother: Mother, checked: readonly Checked[], { moved }: Options): Promise<boolean> {
  const starts = new Map<number, Start>();
  for (const each of checked) {
    const planId = await claimPlan(mother, each.plan, moved);
    starts.set(planId, { ...each, planId, origin: originOr('start') });
  }
  const settled = await Promise.allSettled([...starts.values()].map((start) => startOnce(mother, start)));
  const errors = settled.flatMap((each): unknown[] => (each.status === 'rejected' ? [each.reason] : []));
  const grave = errors.find((error) => !(error instanceof Failure) || error.kind === 'state');
  if (grave) throw grave;
  const text = errors.map((error) => (error as Failure).message).join('\n\n');
  if (errors.length === settled.length) throw new Failure((errors[0] as Failure).kind, text);
  if (text) mother.notice('error', text);
  return errors.length === 0;
}
