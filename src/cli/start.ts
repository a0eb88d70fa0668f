import { resolve } from 'node:path';
import { Failure } from '../failure.ts';
import type { JsonObject } from '../json.ts';
import { claimPlan } from '../mother/claim.ts';
import { asDetached } from '../mother/detached.ts';
import type { Mother } from '../mother/mother.ts';
import { type Start, startOnce } from '../mother/start.ts';
import { planFilesAt, requirePlanFilesAt } from '../plan/folder.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments, resolveParams } from '../plan/params.ts';
import type { Plan } from '../plan/plan.ts';
import { releasePlans } from '../store/plans.ts';
import { schedulingMother } from '../store/schedules.ts';
import { splitWords } from './arguments.ts';
import { type Define, examples } from './command.ts';
import {
  addMotheringOptions,
  detach,
  mothering,
  type MotheringOptions,
  mustDetach,
  originOr,
} from './mothering.ts';
import { complain } from './terminal/output.ts';

interface Options extends MotheringOptions {
  readonly moved?: boolean;
  readonly once?: boolean;
}

interface Asked {
  /** Files and folders. */
  readonly paths: readonly string[];
  readonly given: JsonObject;
  readonly options: Options;
}

type Checked = Pick<Start, 'plan' | 'params'>;

export const define: Define = (command, exitWith) => {
  addMotheringOptions(command)
    .summary('run plans, or keep them to their schedules')
    .description(
      'Runs plans. If any has a schedule, it stays up, begins a run for each slot, and follows changes to the ' +
        'files and folders. A run that a crash interrupted is finished first.',
    )
    .usage('PLAN... [key=value...] [options]')
    .argument('<plan...>', 'plan files or folders, and parameters as key=value')
    .option('--once', 'one run now, whatever the schedule')
    .option('--moved', "let this file take over its plan's name, and history, from another")
    .addHelpText(
      'after',
      examples(
        ['mgp start plan.json day=2027-03-12', 'run a plan, with a parameter'],
        ['mgp start plans/ --detach', 'keep a folder of plans to their schedules'],
      ),
    )
    .action(async (words: string[], options: Options) => {
      const { paths, assignments } = splitWords(words);
      const asked = { paths, given: parseAssignments(assignments), options };
      const { checked, mistakes } = await check(asked);
      const staysUp = !options.once && checked.some(({ plan }) => plan.schedule);
      // One broken plan must not keep the others from their schedules.
      if (mistakes.length > 0 && !staysUp) throw new Failure('usage', mistakes.join('\n\n'));
      complain(...mistakes);
      if (mustDetach(options)) return detach(options, 'start');
      const unscheduled = checked.filter(({ plan }) => !plan.schedule);
      exitWith(await (staysUp ? stayUp(unscheduled, asked) : runOnce(checked, asked)));
    });
};

/** Every mistake in every plan is found before anything starts. */
async function check({ paths, given }: Asked): Promise<{ checked: Checked[]; mistakes: string[] }> {
  const mistakes: string[] = [];
  const note = (error: unknown): [] => {
    if (!(error instanceof Failure)) throw error;
    mistakes.push(error.message);
    return [];
  };
  const plans: Plan[] = [];
  for (const path of new Set(paths.flatMap(requirePlanFilesAt)))
    await loadPlan(path).then((plan) => plans.push(plan), note);

  const inner = new Set(plans.length > 1 ? plans.flatMap(innerPlansOf) : []);
  const checked = plans.flatMap((plan) => {
    // In a folder, a plan that another one runs as a job is only a part of that one.
    if (inner.has(plan.realPath) && !plan.schedule && !paths.includes(plan.path)) return [];
    try {
      const { params, warnings } = resolveParams(plan, given);
      complain(...plan.warnings, ...warnings);
      return [{ plan, params }];
    } catch (error) {
      return note(error);
    }
  });
  return { checked, mistakes };
}

function innerPlansOf({ jobs, dir }: Plan): string[] {
  return [...jobs.values()].flatMap(({ action }) =>
    action.kind === 'plan' ? [resolve(dir, action.file)] : [],
  );
}

async function runOnce(checked: readonly Checked[], { given, options }: Asked): Promise<number> {
  const [only, another] = checked;
  if (only?.plan.schedule && !another) {
    const { queueing } = await import('./queueing.ts');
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
async function stayUp(unscheduled: readonly Checked[], { paths, given, options }: Asked): Promise<number> {
  const { Roster } = await import('../mother/schedule/roster.ts');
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
