import { claimPlan } from '../mother/claim.ts';
import { checkResumable, resumeRun } from '../mother/resume.ts';
import { driveToEnd } from '../mother/start.ts';
import { Failure } from '../failure.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments } from '../plan/params.ts';
import { findPlan, planById } from '../store/plans.ts';
import { runNamed } from './arguments.ts';
import { collect, type Define, examples } from './command.ts';
import { addMotheringOptions, detach, mothering, type MotheringOptions, mustDetach } from './mothering.ts';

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
      if (mustDetach(options)) return detach(options, 'resume');
      const exitCode = await mothering(options, async (mother) => {
        const { record } = await runNamed(mother.store, word);
        const request = { run: record.id, from: options.from ?? [], params };
        const plan = await loadPlan((await planById(mother.store, record.planId))?.path ?? '');
        checkResumable(record, plan, request.from);
        if ((await findPlan(mother.store, plan))?.id !== record.planId) {
          throw new Failure(
            'usage',
            `${plan.path} is now another plan than "${record.plan}", which run ${record.id} belongs to.`,
          );
        }
        for (const warning of plan.warnings) mother.notice('warn', warning);
        await claimPlan(mother, plan);
        await driveToEnd(mother, [await resumeRun(mother, plan, request)]);
      });
      exitWith(exitCode);
    });
};
