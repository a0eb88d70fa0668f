import { tellEnding, tellOpening, tellTransition, timeOfTransition } from '../report/narration.ts';
import type { MotherLog } from './log.ts';
import type { Mother } from './mother.ts';

/** The log hears the same events as a terminal does. */
export function keepLog(mother: Mother, log: MotherLog): void {
  mother.on('notice', (level, text) => log.write(level, text));
  mother.on('opened', ({ record }, how) => log.write('info', tellOpening(record, how), { run: record.id }));
  mother.on('changed', ({ run, transitions }, { plan }) => {
    for (const job of transitions) {
      const text = tellTransition(job, plan.timezone);
      const level = job.state.status === 'failed' ? 'error' : 'info';
      if (text) log.write(level, text, { run: run.id, job: job.name }, timeOfTransition(job, Date.now()));
    }
  });
  mother.on('closed', ({ record }) => {
    log.write(record.status === 'failed' ? 'error' : 'info', tellEnding(record), { run: record.id });
  });
}
