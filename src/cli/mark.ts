import { Argument } from 'commander';
import { markJob } from '../mother/operations.ts';
import { statusOf } from '../report/run-report.ts';
import { runNamed, withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { operator } from './operator.ts';
import { print } from './terminal/output.ts';

export const define: Define = (command) => {
  command
    .summary('record that a job is done')
    .description(
      'Records your word that a job is done, so that a resume does not run it again and its followers can.',
    )
    .argument('<run>', 'an id, or "last"')
    .argument('<job>', "the job's name")
    .addArgument(new Argument('<status>', 'what to record').choices(['succeeded']))
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples(['mgp mark 7 upload succeeded && mgp resume 7', 'the file was uploaded by hand; go on']),
    )
    .action((word: string, job: string, _status: string, options: StateOption) =>
      withStore(options, async (store) => {
        const entry = await runNamed(store, word);
        const { id } = entry.record;
        await markJob(store, { run: id, job, by: operator('mark') });
        const needsResume = !['running', 'succeeded'].includes(statusOf(entry));
        print(
          `${job} of run ${id} has succeeded.${needsResume ? ` To run what follows it: mgp resume ${id}` : ''}`,
        );
      }),
    );
};
