import { unpausePlan } from '../mother/schedule/commands.ts';
import { printable } from '../report/log-text.ts';
import { planNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { print } from './terminal/output.ts';

export const define: Define = (command) => {
  command
    .summary('let a paused schedule go on')
    .description('Lets a paused schedule go on from its next slot.')
    .argument('<plan>', 'a plan file or name')
    .addOption(stateOption())
    .addHelpText('after', examples(['mgp unpause nightly', 'the maintenance is over']))
    .action((word: string, options: StateOption) =>
      withStore(options, async (store) => {
        const plan = await planNamed(store, word);
        const wasPaused = plan !== undefined && (await unpausePlan(store, plan.id));
        print(
          printable(`${plan?.label ?? word} ${wasPaused ? 'goes on from its next slot' : 'was not paused'}.`),
        );
      }),
    );
};
