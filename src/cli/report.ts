import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { Option } from 'commander';
import { Failure, messageOf } from '../failure.ts';
import type { PeriodReport } from '../report/period/figures.ts';
import { htmlOf } from '../report/period/html.ts';
import { periodReport } from '../report/period/period-report.ts';
import { workbookOf } from '../report/period/workbook.ts';
import type { Period } from '../store/period.ts';
import { listPlans } from '../store/plans.ts';
import { parseDuration } from '../time/duration.ts';
import { instantOf } from '../time/moment.ts';
import { DAY, type Instant } from '../time/units.ts';
import { formatLocal } from '../time/zone.ts';
import { plansNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { printBytes } from './terminal/output.ts';
import { periodLines } from './terminal/period.ts';
import { terminalWidth } from './terminal/text.ts';

const FORMATS = ['text', 'json', 'html', 'xlsx'] as const;

type Format = (typeof FORMATS)[number];

interface Options extends StateOption {
  readonly from?: string;
  readonly to?: string;
  readonly format?: Format;
  readonly json?: boolean;
  readonly out?: string;
}

export const define: Define = (command) => {
  command
    .summary('sum up a period, with what needs attention first')
    .description(
      'Sums up the runs that were due in a period, for each plan and job. T is a date, a time, both, or a length of time ago such as -7d.',
    )
    .argument('[plan]', 'a plan file or name (default: all)')
    .option('--from <T>', 'when the period begins (default: a day before its end)')
    .option('--to <T>', 'when it ends; a date alone is the start of that day (default: now)')
    .addOption(
      new Option('--format <format>', "(default: as the file's name suggests, else text)").choices(FORMATS),
    )
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
    .option('--out <file>', 'write it here, and not to standard output')
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples(
        ['mgp report', 'how the last 24 hours went'],
        ['mgp report --from -7d --out week.xlsx', 'the last week, as a workbook'],
      ),
    )
    .action(async (word: string | undefined, options: Options) => {
      const now = Date.now();
      const period = periodOf(options, now);
      const format = formatOf(options);
      const report = await withStore(options, async (store) => {
        const plans = word === undefined ? await listPlans(store) : await plansNamed(store, word);
        return periodReport(store, plans, period, now);
      });
      const { out } = options;
      const content = await drawn(report, format, out === undefined);
      if (out === undefined) await printBytes(content);
      else
        await writeFile(out, content).catch((error: unknown) => {
          throw new Failure('usage', `Cannot write the report: ${messageOf(error)}`);
        });
    });
};

function periodOf(options: Options, now: Instant): Period {
  const read = (text: string): Instant => {
    const ago = text.startsWith('-') ? parseDuration(text.slice(1)) : undefined;
    return ago === undefined ? instantOf(text, now, undefined) : now - ago;
  };
  const to = options.to === undefined ? now : read(options.to);
  const from = options.from === undefined ? to - DAY : read(options.from);
  if (from < to) return { from, to };
  const [begins, ends] = [from, to].map((instant) => formatLocal(instant, undefined));
  throw new Failure('usage', `The period is empty: it begins at ${begins} and ends at ${ends}.`);
}

function formatOf({ format, json, out }: Options): Format {
  const suggested = FORMATS.find((each) => extname(out ?? '').toLowerCase() === `.${each}`);
  const chosen = format ?? (json ? 'json' : (suggested ?? 'text'));
  if (chosen === 'xlsx' && out === undefined && process.stdout.isTTY)
    throw new Failure('usage', 'A workbook cannot be shown on a terminal. Add --out report.xlsx.');
  return chosen;
}

async function drawn(report: PeriodReport, format: Format, isPrinted: boolean): Promise<string | Buffer> {
  switch (format) {
    case 'text':
      return `${periodLines(report, { width: isPrinted ? terminalWidth() : Infinity, hasColour: isPrinted }).join('\n')}\n`;
    case 'json':
      return `${JSON.stringify(report, null, 2)}\n`;
    case 'html':
      return htmlOf(report, undefined, 'file');
    case 'xlsx':
      return workbookOf(report, undefined);
  }
}
