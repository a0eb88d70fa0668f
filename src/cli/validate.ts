import { Failure } from '../failure.ts';
import { requirePlanFilesAt } from '../plan/folder.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments, resolveParams } from '../plan/params.ts';
import { printable } from '../report/log-text.ts';
import { countOf, listOf } from '../run/words.ts';
import { splitWords } from './arguments.ts';
import { type Define, examples, stateOption } from './command.ts';
import { complain, print } from './terminal/output.ts';
import { paint } from './terminal/text.ts';

export const define: Define = (command, exitWith) => {
  command
    .summary('check plans, and start nothing')
    .description('Makes every check that `mgp start` makes of a plan, and starts nothing.')
    .usage('PLAN... [key=value...] [options]')
    .argument('<plan...>', 'plan files or folders, and parameters to check them with')
    .option('--strict', 'fail on warnings too')
    .addOption(stateOption().hideHelp())
    .addHelpText('after', examples(['mgp validate plans/*.json --strict', 'check them all before a deploy']))
    .action(async (words: string[], { strict }: { strict?: boolean }) => {
      const { paths, assignments } = splitWords(words);
      const given = parseAssignments(assignments);
      for (const path of paths.flatMap(requirePlanFilesAt)) {
        try {
          const plan = await loadPlan(path);
          const required = Object.keys(plan.params).filter(
            (name) => plan.params[name] === null && !Object.hasOwn(given, name),
          );
          // Without the required parameters, what depends on any can only be checked at the start.
          const warnings = [
            ...plan.warnings,
            ...(required.length > 0 ? [] : resolveParams(plan, given).warnings),
          ];
          if (strict && warnings.length > 0) throw new Failure('usage', warnings.join('\n\n'));
          complain(...warnings);
          const needs =
            required.length > 0 ? `; it needs ${listOf(required.map((name) => `${name}=`))} to start` : '';
          print(
            `${paint('green', '✓')} ${printable(`${plan.label} is valid: ${countOf(plan.jobs.size, 'job')}${needs}`)}`,
          );
        } catch (error) {
          if (!(error instanceof Failure)) throw error;
          complain(error.message);
          exitWith(error.exitCode);
        }
      }
    });
};
