// What the commands that make a mother share: her options, her view, her signals and her exit code.
import type { EventEmitter } from 'node:events';
import { constants } from 'node:os';
import type { Command } from 'commander';
import { asDetached } from '../mother/detached.ts';
import type { Mother, MotherEvents } from '../mother/mother.ts';
import { isWithdrawn } from '../report/narration.ts';
import type { StoredRun } from '../run/resume.ts';
import type { Duration } from '../time/units.ts';
import { addRedisOption, type StateOption, stateOption } from './command.ts';
import { print } from './terminal/output.ts';
import { isTerminal } from './terminal/text.ts';

export interface MotheringOptions extends StateOption {
  readonly json?: boolean;
  readonly quiet?: boolean;
  readonly detach?: boolean;
  readonly keepJobs?: boolean;
}

export function addMotheringOptions(command: Command): Command {
  command
    .option('--json', 'print only the report, a line for each run')
    .option('--quiet', 'print only what goes wrong')
    .option('--detach', 'carry on in the background, and return once the run has begun')
    .option('--keep-jobs', 'on SIGINT or SIGTERM, leave jobs running for the next mother to adopt');
  return addRedisOption(command).addOption(stateOption());
}

/** What asked for the runs that this process begins. */
export function originOr(command: string): string {
  return asDetached()?.origin ?? command;
}

export function mustDetach(options: MotheringOptions): boolean {
  return options.detach === true && !asDetached();
}

/** Gives this very command line to a mother in the background. */
export async function detach(options: MotheringOptions, origin: string): Promise<void> {
  const { detachMother } = await import('../mother/detach.ts');
  const { pid, run } = await detachMother(process.argv.slice(2), origin);
  if (options.json && run !== null) {
    const [{ runNamed, withStore }, { loadReport }] = await Promise.all([
      import('./arguments.ts'),
      import('../report/run-report.ts'),
    ]);
    print(
      JSON.stringify(
        await withStore(options, async (store) => loadReport(store, await runNamed(store, String(run)))),
      ),
    );
  } else if (!options.json && !options.quiet) {
    const follow = run === null ? 'mgp status' : `mgp logs ${run} --follow`;
    print(
      `${run === null ? 'The mother is' : `Run ${run} is`} under way in the background (pid ${pid}). To watch: ${follow}`,
    );
  }
}

/** Is a mother for the length of `work`, and gives the exit code that her runs add up to. */
export async function mothering(
  options: MotheringOptions,
  work: (mother: Mother) => Promise<unknown>,
): Promise<number> {
  process.on('SIGHUP', () => {});
  const [{ withMother }, { stateDirOf }] = await Promise.all([
    import('../mother/mother.ts'),
    import('../store/store.ts'),
  ]);
  return withMother({ stateDir: stateDirOf(options.state) }, (mother) =>
    attending(mother, options, () => work(mother)),
  );
}

/** A mother, or what stands for one that lives in another process. */
type Attended = EventEmitter<MotherEvents> & Pick<Mother, 'cancel' | 'leave'>;

/** Shows her runs and passes signals on to her for the length of `work`, and gives the exit code. */
export async function attending(
  mother: Attended,
  options: MotheringOptions,
  work: () => Promise<unknown>,
): Promise<number> {
  let hasFailed = false;
  const heard = obeySignals(mother, options.keepJobs ?? false);
  mother.on('opened', ({ record }) => asDetached()?.announce({ run: record.id }));
  mother.on(
    'closed',
    ({ record }) => (hasFailed ||= record.status === 'failed' || record.status === 'cancelled'),
  );
  await show(mother, options);
  await work();
  if (heard.signal) return options.keepJobs ? 0 : 128 + constants.signals[heard.signal];
  return hasFailed ? 1 : 0;
}

export async function show(mother: Attended, { json, quiet }: MotheringOptions): Promise<void> {
  if (json) {
    const { reportOf, summaryOf } = await import('../report/run-report.ts');
    const report = ({ record, jobs }: StoredRun, folder?: string): void =>
      print(JSON.stringify(reportOf(summaryOf({ record, mother: null }), jobs, folder)));
    mother.on('closed', (run, { folder }) => isWithdrawn(run.record) || report(run, folder));
    mother.on('notRun', (record) => report({ record, jobs: [] }));
  }
  if (json || quiet) (await import('./terminal/lines.ts')).showTrouble(mother, quiet ? 'warn' : 'info');
  else if (isTerminal()) (await import('./terminal/live.ts')).showLive(mother);
  else (await import('./terminal/lines.ts')).showLines(mother);
}

// One Ctrl-C can arrive twice: from the terminal, and passed on by a wrapper such as npm.
export const ECHO: Duration = 100;

function obeySignals(mother: Attended, keepJobs: boolean): { signal?: NodeJS.Signals } {
  const heard: { signal?: NodeJS.Signals } = {};
  let firstAt = 0;
  const obey = (signal: NodeJS.Signals): void => {
    if (!heard.signal) {
      heard.signal = signal;
      firstAt = performance.now();
      return keepJobs ? mother.leave() : mother.cancel(signal);
    }
    if (signal !== 'SIGINT' || (isTerminal() && performance.now() - firstAt < ECHO)) return;
    // Under --keep-jobs only an in-process job can be holding her, and that ends with her.
    if (keepJobs) process.kill(process.pid, 'SIGKILL');
    else mother.cancel(heard.signal, true);
  };
  process.on('SIGINT', obey).on('SIGTERM', obey);
  return heard;
}
