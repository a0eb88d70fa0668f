import { scheduledOf } from '../mother/schedule/scheduled.ts';
import { loadPlan } from '../plan/load.ts';
import { HOLIDAYS_RAN_OUT } from '../plan/timetable.ts';
import { printable } from '../report/log-text.ts';
import { formatDuration } from '../time/duration.ts';
import { instantOf } from '../time/moment.ts';
import { type Instant, isoOf } from '../time/units.ts';
import { formatDue } from '../time/zone.ts';
import { Failure } from '../failure.ts';
import { type Define, examples, positiveInteger, stateOption } from './command.ts';
import { complain, print, printJson } from './terminal/output.ts';
import { paint } from './terminal/text.ts';

interface Options {
  readonly from?: string;
  readonly count: number;
  readonly json?: boolean;
}

const MOST = 1_000_000;

export const define: Define = (command) => {
  command
    .summary("list a plan's next due times")
    .description("Says a plan's schedule in words, and lists its due times in the plan's zone.")
    .argument('<plan>', 'a plan file')
    .option('--from <time>', 'list those strictly after this (default: now)')
    .option('--count <n>', 'how many', positiveInteger, 5)
    .option('--json', 'print a list of times in UTC')
    .addOption(stateOption().hideHelp())
    .addHelpText(
      'after',
      examples(['mgp next plan.json --from 2027-12-20 --count 10', 'the runs around Christmas']),
    )
    .action(async (path: string, { from, count, json }: Options) => {
      if (count > MOST) throw new Failure('usage', `--count can be at most ${MOST}.`);
      const plan = await loadPlan(path);
      const now = Date.now();
      const after = from === undefined ? now : instantOf(from, now, plan.timezone);
      const { timetable } = await scheduledOf(plan, plan.params, now);
      const times: Instant[] = [];
      for (const due of timetable.between(after)) if (times.push(due) === count) break;

      complain(...plan.warnings);
      const beyond = timetable.outlastsHolidays(now)
        ? undefined
        : times.find((due) => timetable.outlastsHolidays(due));
      if (beyond !== undefined)
        complain(`warning: by ${formatDue(beyond, plan.timezone)} ${HOLIDAYS_RAN_OUT}`);
      if (json) return printJson(times.map(isoOf));
      const distance = (due: Instant): string =>
        due < now ? `${formatDuration(now - due)} ago` : `in ${formatDuration(due - now)}`;
      const lines = times.map((due) => `  ${formatDue(due, plan.timezone)}  ${paint('dim', distance(due))}`);
      if (times.length < count) lines.push('  and never again');
      print(`${paint('bold', printable(plan.label))} runs ${timetable.words}.`, '', lines.join('\n'));
    });
};
