import { Failure } from '../failure.ts';
import { claimPlan } from '../mother/claim.ts';
import type { Mother } from '../mother/mother.ts';
import { recoverRuns } from '../mother/recover.ts';
import { beginBackfill, type Omission } from '../mother/schedule/backfill.ts';
import { scheduledOf } from '../mother/schedule/scheduled.ts';
import { driveToEnd } from '../mother/start.ts';
import { loadPlan } from '../plan/load.ts';
import { parseAssignments, resolveParams } from '../plan/params.ts';
import { countOf } from '../run/words.ts';
import { instantOf } from '../time/moment.ts';
import type { Instant } from '../time/units.ts';
import { formatDue, type Zone } from '../time/zone.ts';
import { asTyped } from './arguments.ts';
import { type Define, examples } from './command.ts';
import { addMotheringOptions, detach, mothering, type MotheringOptions, mustDetach } from './mothering.ts';
import { queueing } from './queueing.ts';
import { complain } from './terminal/output.ts';

interface Options extends MotheringOptions {
  readonly from: string;
  readonly to: string;
  readonly again?: boolean;
}

const OMISSIONS: Readonly<Record<Omission, string>> = {
  succeeded: 'that had succeeded',
  running: 'still under way',
  pruned: 'that had a run which is no longer on record; --again repeats such slots',
};

export const define: Define = (command, exitWith) => {
  addMotheringOptions(command)
    .summary('run past slots')
    .description(
      'Runs the past slots of a schedule one at a time, oldest first, and leaves out those that succeeded.',
    )
    .argument('<plan>', 'a plan file')
    .argument('[key=value...]', 'parameters')
    .requiredOption('--from <time>', 'slots due at this time or later')
    .requiredOption('--to <time>', 'and before this one; a date alone is the start of that day')
    .option('--again', 'leave out none')
    .addHelpText(
      'after',
      examples(['mgp backfill plan.json --from 2027-03-01 --to 2027-04-01', 'all of March']),
    )
    .action(async (path: string, assignments: string[], options: Options) => {
      const now = Date.now();
      const plan = await loadPlan(asTyped(path));
      const given = parseAssignments(assignments);
      const [from = 0, to = 0] = [options.from, options.to].map((text) =>
        instantOf(text, now, plan.timezone),
      );
      if (to <= from) throw new Failure('usage', '--to must come after --from.');
      if (from > now)
        throw new Failure('usage', '--from lies in the future, and only past slots can be run.');
      const scheduled = await scheduledOf(plan, plan.params, now);
      const slots = scheduled.timetable.between(from - 1, Math.min(to - 1, now));
      const again = options.again ?? false;
      complain(...plan.warnings);
      if (mustDetach(options)) return detach(options, 'backfill');

      const queued = await queueing(plan, options, (follower) =>
        runInTurn(follower, slots, plan.timezone, (dueAt) =>
          follower.run({ kind: 'backfill', params: given, dueAt, again }),
        ),
      );
      const alone = async (mother: Mother): Promise<void> => {
        const { params, warnings } = resolveParams(plan, given);
        complain(...warnings);
        const claimed = { ...scheduled, params, planId: await claimPlan(mother, plan) };
        await driveToEnd(mother, await recoverRuns(mother, claimed.planId, claimed));
        await runInTurn(mother, slots, plan.timezone, async (dueAt) => {
          const made = await beginBackfill(mother, claimed, { dueAt, again });
          if (typeof made === 'string') return made;
          await driveToEnd(mother, [made]);
          return undefined;
        });
      };
      exitWith(queued ?? (await mothering(options, alone)));
    });
};

async function runInTurn(
  mother: Pick<Mother, 'stopping' | 'notice'>,
  slots: Iterable<Instant>,
  zone: Zone,
  run: (dueAt: Instant) => Promise<Omission | undefined>,
): Promise<void> {
  const omitted = new Map<Omission, number>();
  let ran = 0;
  for (const dueAt of slots) {
    if (mother.stopping.aborted) {
      return mother.notice('info', `Stopped before the slot of ${formatDue(dueAt, zone)}.`);
    }
    const omission = await run(dueAt);
    if (omission) omitted.set(omission, (omitted.get(omission) ?? 0) + 1);
    else ran += 1;
  }
  const left = [...omitted].map(([omission, count]) => ` Left out ${count} ${OMISSIONS[omission]}.`);
  mother.notice(
    'info',
    ran + left.length === 0
      ? 'No slot was due in that period.'
      : `Ran ${countOf(ran, 'slot')}.${left.join('')}`,
  );
}
