import { Failure } from '../failure.ts';
import { triggerPlan } from '../mother/schedule/commands.ts';
import { parseAssignments } from '../plan/params.ts';
import { printable } from '../report/log-text.ts';
import { planNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { print, printJson } from './terminal/output.ts';

export const define: Define = (command) => {
  command
    .summary('ask the live mother for a run now')
    .description(
      'Asks the mother that keeps a plan to its schedule for a run now, and returns at once. The plan\'s "overlap" applies.',
    )
    .argument('<plan>', 'a plan file or name')
    .argument('[key=value...]', 'parameters for this run')
    .option('--json', 'print { "outcome": "begun", "queued" or "skipped", "run": id }')
    .addOption(stateOption())
    .addHelpText('after', examples(['mgp trigger nightly full=true', 'an extra run, with a parameter']))
    .action((word: string, assignments: string[], options: StateOption & { json?: boolean }) =>
      withStore(options, async (store) => {
        const plan = await planNamed(store, word);
        const triggered = plan && (await triggerPlan(store, plan.id, parseAssignments(assignments)));
        if (!plan || !triggered) {
          const advice = `To run it now all the same: mgp start --once ${plan?.path ?? word}`;
          throw new Failure('usage', `No live mother keeps ${word} to a schedule.\n${advice}`);
        }
        if (options.json) return printJson(triggered);
        const { outcome, run } = triggered;
        const words = {
          begun: `Run ${run} of ${plan.label} has begun. To watch: mgp logs ${run} --follow`,
          queued: `A run of ${plan.label} is queued behind the one that is under way.`,
          skipped: `Skipped: a run of ${plan.label} is under way, and its "overlap" is "skip". To queue one, use mgp start --once.`,
        };
        print(printable(words[outcome]));
      }),
    );
};
