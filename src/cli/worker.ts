import { availableParallelism } from 'node:os';
import { InvalidArgumentError, Option } from 'commander';
import type { Log } from '../remote/connection.ts';
import type { JobWorker } from '../remote/worker/worker.ts';
import { printable } from '../report/log-text.ts';
import { countOf } from '../run/words.ts';
import { stateDirOf } from '../store/store.ts';
import { parseDuration } from '../time/duration.ts';
import { DAY, type Duration, isoOf, SECOND } from '../time/units.ts';
import {
  addRedisOption,
  collect,
  type Define,
  examples,
  positiveInteger,
  type StateOption,
  stateOption,
} from './command.ts';
import { ECHO } from './mothering.ts';
import { complain, print } from './terminal/output.ts';
import { isTerminal } from './terminal/text.ts';

interface Options extends StateOption {
  readonly plan: string[];
  readonly concurrency?: number;
  readonly lease: Duration;
  readonly quiet?: boolean;
}

export const define: Define = (command) => {
  command
    .summary("run other machines' jobs")
    .description(
      'Runs the jobs whose "worker" is this name, from its own copy of their plan. ' +
        'On SIGTERM or SIGINT it takes nothing new and finishes its jobs; a second signal stops them.',
    )
    .argument('<name>', 'as in the "worker" key of the jobs')
    .requiredOption('--plan <plan>', "this machine's copy of a plan; may be given several times", collect)
    .option('--concurrency <n>', 'jobs at once (default: the number of processors)', positiveInteger)
    .addOption(
      new Option('--lease <duration>', 'how long its jobs stay its own once it goes silent')
        .argParser(leaseOf)
        .default(30 * SECOND, '30s'),
    )
    .option('--quiet', 'print only what goes wrong');
  addRedisOption(command)
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples([
        'MGP_REDIS=redis://queue.example mgp worker reports --plan plan.json',
        'run the jobs of plan.json that have "worker": "reports"',
      ]),
    )
    .action(async (name: string, options: Options) => {
      const { JobWorker } = await import('../remote/worker/worker.ts');
      const log = logTo(options.quiet ?? false);
      const worker = await JobWorker.open({
        name,
        plans: options.plan,
        url: process.env['MGP_REDIS'],
        stateDir: stateDirOf(options.state),
        concurrency: options.concurrency ?? availableParallelism(),
        lease: options.lease,
        log,
      });
      const left = obeySignals(worker, log);
      await Promise.race([left, worker.listen().then(() => left)]).finally(() => worker.close());
    });
};

function leaseOf(text: string): Duration {
  const lease = parseDuration(text) ?? 0;
  if (lease < SECOND || lease > DAY) throw new InvalidArgumentError('It must be a duration from 1s to 24h.');
  return lease;
}

function logTo(isQuiet: boolean): Log {
  return (level, text) => {
    const lines = text.split('\n').map((line) => `${isoOf(Date.now())} ${printable(line)}`);
    if (level !== 'info') complain(...lines);
    else if (!isQuiet) print(...lines);
  };
}

/** Settles when the worker may leave. Each signal is more pressing than the last. */
function obeySignals(worker: JobWorker, log: Log): Promise<void> {
  let heard = 0;
  let lastAt = -Infinity;
  const obey = (signal: string): Promise<void> => {
    const jobs = countOf(worker.busy, 'job');
    heard += 1;
    if (heard > 1) log('warn', `${signal} again: ${heard === 2 ? 'stopping' : 'killing'} ${jobs}`);
    else if (worker.busy === 0) log('info', `${signal}: leaving`);
    else log('info', `${signal}: taking nothing new, and finishing ${jobs}; signal again to stop at once`);
    return heard === 1 ? worker.drain() : worker.interrupt(heard === 2 ? undefined : 0);
  };
  return new Promise((resolve, reject) => {
    const hear = (signal: string): void => {
      if (isTerminal() && performance.now() - lastAt < ECHO) return;
      lastAt = performance.now();
      obey(signal).then(resolve, reject);
    };
    process
      .on('SIGINT', hear)
      .on('SIGTERM', hear)
      .on('SIGHUP', () => {});
  });
}
