import { claimPlan } from '../mother/claim.ts';
import type { Mother } from '../mother/mother.ts';
import { checkResumable, resumeRun } from '../mother/resume.ts';
import { driveToEnd } from '../mother/start.ts';
import { Failure } from '../failure.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments } from '../plan/params.ts';
import type { Plan } from '../plan/plan.ts';
import { findPlan, planById } from '../store/plans.ts';
import type { Store } from '../store/store.ts';
import { runNamed, withStore } from './arguments.ts';
import { collect, type Define, examples } from './command.ts';
import { addMotheringOptions, detach, mothering, type MotheringOptions, mustDetach } from './mothering.ts';
import { queueing } from './queueing.ts';
import { complain } from './terminal/output.ts';

interface Options extends MotheringOptions {
  readonly from?: string[];
}

export const define: Define = (command, exitWith) => {
  addMotheringOptions(command)
    .summary('continue a run that did not succeed')
    .description(
      'Continues a failed, cancelled or interrupted run under the same id, with the plan file as it is now. ' +
        'Jobs that did not succeed run again, and so do all that follow them.',
    )
    .argument('[run]', 'an id, or "last"', 'last')
    .argument('[key=value...]', 'parameters that hold a secret, and so were not stored')
    .option('--from <job>', 'also repeat this job and all that follow it', collect)
    .addHelpText(
      'after',
      examples(['mgp resume 7', 'go on with run 7'], ['mgp resume last --from fetch', 'and fetch again']),
    )
    .action(async (word: string, assignments: string[], options: Options) => {
      const params = parseAssignments(assignments);
      const { from = [] } = options;
      if (mustDetach(options)) return detach(options, 'resume');
      const { plan, run } = await withStore(options, (store) => resumable(store, word, from));
      const request = { run, from, params };
      complain(...plan.warnings);
      const queued = await queueing(plan, options, (follower) =>
        follower.run({ kind: 'resume', ...request }),
      );
      const alone = async (mother: Mother): Promise<void> => {
        await claimPlan(mother, plan);
        await driveToEnd(mother, [await resumeRun(mother, plan, request)]);
      };
      exitWith(queued ?? (await mothering(options, alone)));
    });
};

async function resumable(
  store: Store,
  word: string,
  from: readonly string[],
): Promise<{ plan: Plan; run: number }> {
  const { record } = await runNamed(store, word);
  const plan = await loadPlan((await planById(store, record.planId))?.path ?? '');
  checkResumable(record, plan, from);
  if ((await findPlan(store, plan))?.id === record.planId) return { plan, run: record.id };
  throw new Failure(
    'usage',
    `${plan.path} is now another plan than "${record.plan}", which run ${record.id} belongs to.`,
  );
}
