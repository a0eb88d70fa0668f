import { stopRun } from '../mother/operations.ts';
import { requireJob } from '../mother/orders.ts';
import { tellEnding, tellTransition } from '../report/narration.ts';
import { hasEnded } from '../run/records.ts';
import { jobsOf } from '../store/jobs.ts';
import { runNamed, withStore } from './arguments.ts';
import { addRedisOption, type Define, examples, type StateOption, stateOption } from './command.ts';
import { operator } from './operator.ts';
import { print } from './terminal/output.ts';

interface Options extends StateOption {
  readonly force?: boolean;
}

export const define: Define = (command) => {
  addRedisOption(command)
    .summary('stop a run, or one job')
    .description(
      'Sends SIGTERM to every process of each job, SIGKILL after its killGrace, and then runs the "always" jobs. ' +
        'It returns when the processes are gone, and works with the mother gone too.',
    )
    .argument('[run]', 'an id, or "last"', 'last')
    .argument('[job]', 'stop only this job; the rest of the run goes on')
    .option('--force', 'kill the whole run at once, and leave out the "always" jobs')
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples(['mgp stop last', 'stop the latest run'], ['mgp stop 7 report', 'stop one job of run 7']),
    )
    .action((word: string, name: string | undefined, options: Options) => {
      if (options.force && name !== undefined)
        command.error('error: --force is for a whole run, not for one job');
      return withStore(options, async (store) => {
        const tell = async (id: number): Promise<{ text: string; isOver: boolean }> => {
          const { record } = await runNamed(store, String(id));
          if (name === undefined) return { text: tellEnding(record), isOver: record.status !== 'running' };
          const job = requireJob(await jobsOf(store, id, { withResults: false }), id, name);
          return { text: `${name} ${tellTransition(job, undefined)}`, isOver: hasEnded(job.state) };
        };
        const { id } = (await runNamed(store, word)).record;
        const before = await tell(id);
        if (before.isOver) return print(`Nothing to stop: ${before.text}`);
        await stopRun(store, {
          run: id,
          job: name ?? null,
          by: operator('stop'),
          forced: options.force ?? false,
        });
        print((await tell(id)).text);
      });
    });
};
