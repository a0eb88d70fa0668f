import { Failure } from '../failure.ts';
import { identify } from '../mother/claim.ts';
import { pausePlan } from '../mother/schedule/commands.ts';
import { loadPlan } from '../plan/load.ts';
import { printable } from '../report/log-text.ts';
import { type KnownPlan, savePlan } from '../store/plans.ts';
import { findSchedule } from '../store/schedules.ts';
import type { Store } from '../store/store.ts';
import { comingInstantOf } from '../time/moment.ts';
import { formatDue } from '../time/zone.ts';
import { asTyped, planNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { print } from './terminal/output.ts';

export const define: Define = (command) => {
  command
    .summary('hold a schedule')
    .description(
      "Holds a plan's schedule, across restarts too. Runs under way go on, and the slots of the pause are not made up.",
    )
    .argument('<plan>', 'a plan file or name')
    .option('--until <time>', 'when it goes on by itself (default: at `mgp unpause`)')
    .addOption(stateOption())
    .addHelpText('after', examples(['mgp pause nightly --until +2h', 'for two hours of maintenance']))
    .action((word: string, options: StateOption & { until?: string }) =>
      withStore(options, async (store) => {
        const { id, label, timezone } = await scheduledPlanNamed(store, word);
        const until =
          options.until === undefined ? undefined : comingInstantOf(options.until, Date.now(), timezone);
        await pausePlan(store, id, until);
        print(
          printable(
            `${label} is paused until ${until === undefined ? '`mgp unpause`' : formatDue(until, timezone)}.`,
          ),
        );
      }),
    );
};

/** A plan can be paused while its file is broken, and before its first start. */
async function scheduledPlanNamed(
  store: Store,
  word: string,
): Promise<Pick<KnownPlan, 'id' | 'label' | 'timezone'>> {
  const known = await planNamed(store, word);
  if (known && (await findSchedule(store, known.id))) return known;
  const plan = await loadPlan(known?.path ?? asTyped(word));
  if (!plan.schedule) throw new Failure('usage', `The plan ${plan.path} has no "schedule" to pause.`);
  const id = await store.transaction(async (queries) =>
    savePlan(queries, plan, (await identify(queries, plan, false))?.id),
  );
  return { ...plan, id };
}
