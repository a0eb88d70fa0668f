import { printable } from '../report/log-text.ts';
import { summaryOf } from '../report/run-report.ts';
import { listRuns, type RunEntry } from '../store/runs.ts';
import { formatDuration } from '../time/duration.ts';
import { formatToSecond } from '../time/zone.ts';
import { plansNamed, withStore } from './arguments.ts';
import { type Define, examples, positiveInteger, type StateOption, stateOption } from './command.ts';
import { print, printJson } from './terminal/output.ts';
import { type Cell, LOOKS, paint, tabulate, terminalWidth } from './terminal/text.ts';

interface Options extends StateOption {
  readonly json?: boolean;
  readonly limit?: number;
}

const USUAL_ROWS = 30;

export const define: Define = (command) => {
  command
    .summary('list runs, newest first')
    .description('Lists runs, newest first, and every slot of a schedule that did not run, with the reason.')
    .argument('[plan]', 'a plan file or name (default: all)')
    .option('--json', 'print a list of reports, without their jobs')
    .option('--limit <n>', `at most this many (default: ${USUAL_ROWS}, or all with --json)`, positiveInteger)
    .addOption(stateOption())
    .addHelpText('after', examples(['mgp history plan.json --limit 5', "a plan's last five runs"]))
    .action((word: string | undefined, options: Options) =>
      withStore(options, async (store) => {
        const limit = options.limit ?? (options.json ? Number.MAX_SAFE_INTEGER - 1 : USUAL_ROWS);
        const planIds =
          word === undefined ? [undefined] : (await plansNamed(store, word)).map(({ id }) => id);
        const found = await Promise.all(planIds.map((planId) => listRuns(store, { planId }, limit + 1)));
        const entries = found.flat().sort((a, b) => b.record.id - a.record.id);
        const shown = entries.slice(0, limit);
        if (options.json) return printJson(shown.map(summaryOf));
        if (shown.length === 0) return print(`There is no run yet in ${store.dir}.`);
        const heading = ['RUN', 'PLAN', 'STATUS', 'DUE', 'TOOK', ''].map((text): Cell => ({
          text,
          style: 'dim',
        }));
        const columns = [{ alignRight: true }, { most: 24 }, {}, {}, { alignRight: true }, {}];
        print(tabulate(columns, [heading, ...shown.map(rowOf)], terminalWidth()).join('\n'));
        if (entries.length > limit && !options.limit)
          print(paint('dim', '… and older ones, which --limit shows'));
      }),
    );
};

function rowOf(entry: RunEntry): Cell[] {
  const { id, plan, dueAt, startedAt, endedAt, parent, message } = entry.record;
  const { status } = summaryOf(entry);
  const { sign, style } = LOOKS[status];
  return [
    { text: String(id) },
    { text: printable(plan) },
    { text: `${sign} ${status}`, style },
    { text: formatToSecond(dueAt, undefined) },
    { text: endedAt === null || status === 'skipped' ? '' : formatDuration(endedAt - startedAt) },
    { text: printable([parent && `in run ${parent.run}`, message].filter(Boolean).join(': ')), style: 'dim' },
  ];
}
