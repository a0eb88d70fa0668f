import { printable } from '../report/log-text.ts';
import { loadReport, summaryOf } from '../report/run-report.ts';
import { jobsOf } from '../store/jobs.ts';
import type { RunEntry } from '../store/runs.ts';
import type { Store } from '../store/store.ts';
import { formatDuration } from '../time/duration.ts';
import { formatToSecond } from '../time/zone.ts';
import { lastRun, runNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { jobTable, tally } from './terminal/job-table.ts';
import { print, printJson } from './terminal/output.ts';
import { liveSchedules, scheduleTable } from './terminal/schedules.ts';
import { aftermath } from './terminal/summary.ts';
import { LOOKS, paint, terminalWidth } from './terminal/text.ts';

interface Options extends StateOption {
  readonly json?: boolean;
  readonly all?: boolean;
  readonly schedules?: boolean;
}

const USUAL_ROWS = 40;

export const define: Define = (command) => {
  command
    .summary('show a run and its jobs')
    .description(
      'Shows a run: the state of each job, and why it did or did not run. With no RUN, live schedules follow.',
    )
    .argument('[run]', 'an id, or "last" (the default)')
    .option('--json', 'print the report')
    .option('--all', 'list every job of a large run')
    .option('--schedules', 'show only the live schedules, each with its next due time')
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples(['mgp status', 'the latest run'], ['mgp status 7 --json', 'run 7, for a program']),
    )
    .action((word: string | undefined, options: Options) =>
      withStore(options, async (store) => {
        if (options.schedules) return showSchedules(store, options);
        if (options.json) return printJson(await loadReport(store, await runNamed(store, word)));
        const entry = word === undefined ? await lastRun(store) : await runNamed(store, word);
        print(
          entry
            ? (await describeRun(store, entry, options)).join('\n')
            : `There is no run yet in ${store.dir}.`,
        );
        const schedules = word === undefined ? await liveSchedules(store) : [];
        if (schedules.length > 0) print('', ...scheduleTable(schedules));
      }),
    );
};

async function showSchedules(store: Store, { json }: Options): Promise<void> {
  const schedules = await liveSchedules(store);
  if (json) printJson(schedules);
  else print(...(schedules.length > 0 ? scheduleTable(schedules) : ['No mother keeps a schedule.']));
}

async function describeRun(store: Store, entry: RunEntry, { all }: Options): Promise<string[]> {
  const { record } = entry;
  const { status, message } = summaryOf(entry);
  const jobs = await jobsOf(store, record.id, { withResults: false });
  const now = Date.now();
  const { sign, style } = LOOKS[status];
  const heading = `${paint(style, sign)} ${paint('bold', `run ${record.id} of ${printable(record.plan)}`)}: ${paint(style, status)}`;
  const facts = [
    `began ${formatToSecond(record.startedAt, undefined)}`,
    record.endedAt === null
      ? `${formatDuration(Math.max(0, now - record.startedAt))} ago`
      : `took ${formatDuration(record.endedAt - record.startedAt)}`,
    record.parent ? `for job ${record.parent.job} of run ${record.parent.run}` : `by ${record.origin}`,
    status === 'running' && `mother ${entry.mother?.pid}`,
  ];
  const params = Object.entries(record.params).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  // Finding the secrets means reading the plan, which only a log's lines call for.
  const secrets = jobs.some(({ state }) => state.status === 'failed')
    ? await (await import('../report/known-secrets.ts')).knownSecrets(store, record)
    : (await import('../launch/secrets.ts')).Secrets.none;
  return [
    heading + (message ? ` (${printable(message)})` : ''),
    ...[facts.filter(Boolean).join(' · '), params.join(' '), tally(jobs)]
      .filter(Boolean)
      .map((line) => paint('dim', `  ${printable(line)}`)),
    ...(jobs.length > 0 ? [''] : []),
    ...jobTable(jobs, { width: terminalWidth(), height: all ? Infinity : USUAL_ROWS, now }),
    ...aftermath({ record, jobs }, store.folderOf(record.id), secrets),
  ];
}
