import { Failure } from '../failure.ts';
import { experienceOf, NO_EXPERIENCE } from '../mother/schedule/rehearsal.ts';
import { simulate } from '../mother/schedule/simulation.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments, resolveParams } from '../plan/params.ts';
import { reportOf, summaryOf } from '../report/run-report.ts';
import { instantOf } from '../time/moment.ts';
import { hasState, withStore } from './arguments.ts';
import { collect, type Define, examples, type StateOption, stateOption } from './command.ts';
import { complain, print, printJson } from './terminal/output.ts';
import { describeSimulation } from './terminal/timeline.ts';

interface Options extends StateOption {
  readonly from?: string;
  readonly to?: string;
  readonly fail?: string[];
  readonly json?: boolean;
}

export const define: Define = (command) => {
  command
    .summary('see runs beforehand, on a virtual clock')
    .description(
      'Plays a plan on a virtual clock, with durations from "expect" or else from history. It starts nothing and stores nothing.',
    )
    .argument('<plan>', 'a plan file')
    .argument('[key=value...]', 'parameters')
    .option('--from <time>', 'runs due at this time or later (default: now)')
    .option('--to <time>', 'and before this one (default: a day of runs, and at least one)')
    .option('--fail <job>', 'let every attempt at this job exit with code 1', collect)
    .option('--json', 'print a list of reports')
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples(
        ['mgp simulate plan.json --fail load', 'tonight, if load fails'],
        ['mgp simulate plan.json --from 2027-12-01 --to 2028-01-01', 'next December'],
      ),
    )
    .action(async (path: string, assignments: string[], options: Options) => {
      const plan = await loadPlan(path);
      const { params, warnings } = resolveParams(plan, parseAssignments(assignments));
      complain(...plan.warnings, ...warnings);
      const now = Date.now();
      const [from = now, to] = [options.from, options.to].map((text) =>
        text === undefined ? undefined : instantOf(text, now, plan.timezone),
      );
      if (to !== undefined && to <= from)
        throw new Failure('usage', '--to must come after --from, which is now by default.');
      const experience = hasState(options)
        ? await withStore(options, (store) => experienceOf(store, plan))
        : NO_EXPERIENCE;

      const simulation = await simulate(plan, { params, experience, from, to, fail: options.fail });
      if (!options.json) return print(describeSimulation(plan, simulation).join('\n'));
      for (const note of simulation.notes) complain(note);
      printJson(
        simulation.runs.map(({ record, jobs }) =>
          reportOf(summaryOf({ record, mother: null }), jobs, undefined),
        ),
      );
    });
};
