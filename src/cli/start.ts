import { Failure } from '../failure.ts';
import type { JsonObject } from '../json.ts';
import { claimPlan } from '../mother/claim.ts';
import type { Mother } from '../mother/mother.ts';
import { type Start, startOnce } from '../mother/start.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments, resolveParams } from '../plan/params.ts';
import { splitWords } from './arguments.ts';
import { type Define, examples } from './command.ts';
import {
  addMotheringOptions,
  detach,
  mothering,
  type MotheringOptions,
  mustDetach,
  originOr,
} from './mothering.ts';
import { complain } from './terminal/output.ts';

interface Options extends MotheringOptions {
  readonly moved?: boolean;
}

type Checked = Pick<Start, 'plan' | 'params'>;

export const define: Define = (command, exitWith) => {
  addMotheringOptions(command)
    .summary('run plans')
    .description('Runs plans. A run that a crash interrupted is finished first.')
    .usage('PLAN... [key=value...] [options]')
    .argument('<words...>', 'plan files, and parameters as key=value')
    .option('--moved', "let this file take over its plan's name, and history, from another")
    .addHelpText('after', examples(['mgp start plan.json day=2027-03-12', 'run a plan, with a parameter']))
    .action(async (words: string[], options: Options) => {
      const { paths, assignments } = splitWords(words);
      const checked = await check(paths, parseAssignments(assignments));
      if (mustDetach(options)) return detach(options, 'start');
      let isWhole = true;
      const exitCode = await mothering(
        options,
        async (mother) => (isWhole = await startAll(mother, checked, options)),
      );
      exitWith(exitCode || (isWhole ? 0 : 1));
    });
};

/** Every mistake in every plan is reported before anything starts. */
async function check(paths: readonly string[], given: JsonObject): Promise<Checked[]> {
  const checked: Checked[] = [];
  const mistakes: string[] = [];
  for (const path of paths) {
    try {
      const plan = await loadPlan(path);
      const { params, warnings } = resolveParams(plan, given);
      complain(...plan.warnings, ...warnings);
      checked.push({ plan, params });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      mistakes.push(error.message);
    }
  }
  if (mistakes.length > 0) throw new Failure('usage', mistakes.join('\n\n'));
  return checked;
}

/** Whether every plan could begin. Throws if none could. */
async function startAll(mother: Mother, checked: readonly Checked[], { moved }: Options): Promise<boolean> {
  const starts = new Map<number, Start>();
  for (const each of checked) {
    const planId = await claimPlan(mother, each.plan, moved);
    starts.set(planId, { ...each, planId, origin: originOr('start') });
  }
  const settled = await Promise.allSettled([...starts.values()].map((start) => startOnce(mother, start)));
  const errors = settled.flatMap((each): unknown[] => (each.status === 'rejected' ? [each.reason] : []));
  const grave = errors.find((error) => !(error instanceof Failure) || error.kind === 'state');
  if (grave) throw grave;
  const text = errors.map((error) => (error as Failure).message).join('\n\n');
  if (errors.length === settled.length) throw new Failure((errors[0] as Failure).kind, text);
  if (text) mother.notice('error', text);
  return errors.length === 0;
}
