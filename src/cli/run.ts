import { Failure } from '../failure.ts';
import type { Json } from '../json.ts';
import { ancestorsOf, pick, runByHand } from '../mother/by-hand.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments, resolveParams } from '../plan/params.ts';
import type { Plan } from '../plan/plan.ts';
import { resultOf } from '../run/run.ts';
import { listOf } from '../run/words.ts';
import { jobsOf, latestResult } from '../store/jobs.ts';
import { findPlan } from '../store/plans.ts';
import { hasState, runNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { complain } from './terminal/output.ts';

interface Options extends StateOption {
  readonly resultsFrom?: string;
  readonly inspect?: boolean;
  readonly inspectBrk?: boolean;
}

export const define: Define = (command, exitWith) => {
  command
    .summary('run one job by hand')
    .description(
      'Runs one job at once on this terminal, with the environment that it gets in a run and the latest stored ' +
        'results. It exits as the job does, and records nothing.',
    )
    .argument('<plan>', 'a plan file')
    .argument('<job>', 'its name, or name[N] for one item of "each"')
    .argument('[key=value...]', 'parameters')
    .option('--results-from <run>', "take earlier jobs' results from this run")
    .option('--inspect', "open Node's inspector")
    .option('--inspect-brk', 'and wait for a debugger before the job begins')
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples(['mgp run plan.json load --results-from 7 --inspect-brk', 'debug what failed in run 7']),
    )
    .action(async (path: string, name: string, assignments: string[], options: Options) => {
      const plan = await loadPlan(path);
      const { params, warnings } = resolveParams(plan, parseAssignments(assignments));
      complain(...plan.warnings, ...warnings);
      const { job, index } = pick(plan, name);
      const results = await storedResults(plan, ancestorsOf(plan, job), options);
      const missing = job.after.map((each) => each.job).filter((each) => !results.has(each));
      if (missing.length > 0) complain(`No result is stored for ${listOf(missing)}.`);
      const inspect = options.inspectBrk ? 'break' : options.inspect ? 'open' : undefined;
      exitWith(await runByHand({ plan, job, index, params, results, inspect, say: complain }));
    });
};

async function storedResults(
  plan: Plan,
  names: readonly string[],
  options: Options,
): Promise<Map<string, Json>> {
  const results = new Map<string, Json>();
  if (options.resultsFrom === undefined && (names.length === 0 || !hasState(options))) return results;
  return withStore(options, async (store) => {
    const known = await findPlan(store, plan);
    const from =
      options.resultsFrom === undefined ? undefined : (await runNamed(store, options.resultsFrom)).record;
    if (from && from.planId !== known?.id)
      throw new Failure('usage', `Run ${from.id} is of another plan, ${from.plan}.`);
    const states =
      from && new Map((await jobsOf(store, from.id)).map(({ name, state }) => [name, resultOf(state)]));
    for (const name of names) {
      const result = states ? states.get(name) : known && (await latestResult(store, known.id, name));
      if (result !== undefined) results.set(name, result);
    }
    return results;
  });
}
