import { Failure } from '../failure.ts';
import { parseAssignments } from '../plan/params.ts';
import { splitWords } from './arguments.ts';
import { type Define, examples } from './command.ts';
import { addMotheringOptions, detach, mustDetach } from './mothering.ts';
import { checkPlans } from './start/check.ts';
import { type Options, runOnce, stayUp } from './start/modes.ts';
import { complain } from './terminal/output.ts';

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
      const { checked, mistakes } = await checkPlans(paths, asked.given);
      const staysUp = !options.once && checked.some(({ plan }) => plan.schedule);
      // One broken plan must not keep the others from their schedules.
      if (mistakes.length > 0 && !staysUp) throw new Failure('usage', mistakes.join('\n\n'));
      complain(...mistakes);
      if (mustDetach(options)) return detach(options, 'start');
      const unscheduled = checked.filter(({ plan }) => !plan.schedule);
      exitWith(await (staysUp ? stayUp(unscheduled, asked) : runOnce(checked, asked)));
    });
};
