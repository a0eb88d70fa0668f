import type { VNode } from 'preact';
import type { Action } from '../../api/shapes.ts';
import { linkTo } from '../client/address.ts';
import { Card } from './blocks.tsx';
import { Time } from './time.tsx';

const VERBS: Readonly<Record<Action['kind'], string>> = {
  run: 'Asked for',
  stop: 'Stopped',
  resume: 'Resumed',
  mark: 'Marked as done',
  pause: 'Paused',
  unpause: 'Unpaused',
};

export function ActionLog({ actions }: { actions: readonly Action[] }): VNode | null {
  if (actions.length === 0) return null;
  return (
    <Card title="Actions">
      <ol class="action-log">
        {actions.map(({ at, kind, run, job, origin }) => (
          <li key={at + kind}>
            <Time at={at} withSeconds />
            <span>
              {VERBS[kind]} {job !== null && `${kind === 'resume' ? 'from ' : ''}job ${job} of `}
              {run !== null && <a href={linkTo.run(run, { job })}>run {run}</a>}
              {run === null && (kind === 'pause' || kind === 'unpause' ? 'the schedule' : 'a run')}
            </span>
            <span class="quiet">{origin}</span>
          </li>
        ))}
      </ol>
    </Card>
  );
}
