// The views for when nobody watches: a timestamped line for each event, or only what went wrong.
import type { EventEmitter } from 'node:events';
import type { Level } from '../../mother/log.ts';
import type { MotherEvents } from '../../mother/mother.ts';
import { tellEnding, tellOpening, tellTransition, timeOfTransition } from '../../report/narration.ts';
import { isoOf } from '../../time/units.ts';
import { complain, print } from './output.ts';
import { aftermath } from './summary.ts';

export function showLines(mother: EventEmitter<MotherEvents>): void {
  const say = (text: string, at = Date.now()): void => print(`${isoOf(at)} ${text}`);
  mother.on('notice', (level, text) => (level === 'info' ? say(text) : complain(text)));
  mother.on('opened', ({ record }, how) => say(tellOpening(record, how)));
  mother.on('changed', ({ run, transitions }, { plan }) => {
    for (const job of transitions) {
      const text = tellTransition(job, plan.timezone);
      if (text) say(`[${run.id}] ${job.name} ${text}`, timeOfTransition(job, Date.now()));
    }
  });
  mother.on('closed', (run, { folder, secrets }) => {
    say(tellEnding(run.record));
    print(...aftermath(run, folder, secrets));
  });
}

/** On standard error, and nothing for a run that succeeds, so that cron has nothing to mail. */
export function showTrouble(mother: EventEmitter<MotherEvents>, least: Level): void {
  mother.on('notice', (level, text) => {
    if (level !== 'info' || least === 'info') complain(text);
  });
  mother.on('closed', (run, { folder, secrets }) => {
    const { status } = run.record;
    if (status === 'failed' || status === 'cancelled')
      complain(tellEnding(run.record), ...aftermath(run, folder, secrets));
  });
}
