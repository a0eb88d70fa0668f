import { Failure } from '../failure.ts';
import { loadPlan } from '../plan/load.ts';
import type { Plan } from '../plan/plan.ts';
import { printable } from '../report/log-text.ts';
import { countOf } from '../run/words.ts';
import { findPlan, type KnownPlan, listPlans } from '../store/plans.ts';
import { expiredRuns, removeRuns, removeStrayFolders } from '../store/prune.ts';
import type { Store } from '../store/store.ts';
import { plansNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { print } from './terminal/output.ts';

interface Options extends StateOption {
  readonly dryRun?: boolean;
}

export const define: Define = (command) => {
  command
    .summary('remove old runs and their logs')
    .description(
      'Removes the runs that are past their plan\'s "keep", as a mother does after each run. ' +
        "An unfinished run, a plan's newest run and its latest success always stay.",
    )
    .argument('[plan]', 'a plan file or name (default: all)')
    .option('--dry-run', 'only say what would go')
    .addOption(stateOption())
    .addHelpText('after', examples(['mgp prune --dry-run', 'see what is past its time']))
    .action((word: string | undefined, options: Options) =>
      withStore(options, async (store) => {
        const lines: string[] = [];
        for (const { id, label, ...rest } of word === undefined
          ? await listPlans(store)
          : await plansNamed(store, word)) {
          const expired = await expiredRuns(
            store,
            { id, keep: await keepOf(store, { id, ...rest }) },
            Date.now(),
          );
          if (!options.dryRun) await removeRuns(store, expired);
          const verb = options.dryRun ? 'would remove' : 'removed';
          if (expired.length > 0)
            lines.push(`${printable(label)}: ${verb} ${countOf(expired.length, 'run')}`);
        }
        if (!options.dryRun) await removeStrayFolders(store);
        print(...(lines.length > 0 ? lines : ['Nothing to prune.']));
      }),
    );
};

/** As the file has it now, or else as it was when the plan last ran. */
async function keepOf(store: Store, known: Pick<KnownPlan, 'id' | 'path' | 'keep'>): Promise<Plan['keep']> {
  try {
    const plan = await loadPlan(known.path);
    return (await findPlan(store, plan))?.id === known.id ? plan.keep : known.keep;
  } catch (error) {
    if (error instanceof Failure && error.kind === 'usage') return known.keep;
    throw error;
  }
}
