import type { VNode } from 'preact';
import { formatDuration } from '../../../time/duration.ts';
import type { PlanView, RunSummary } from '../../api/shapes.ts';
import { linkTo } from '../client/address.ts';
import { Status } from './icon.tsx';
import { durationOf, formatTime, percent, Relative, Time } from './time.tsx';

export function MotherState({ plan: { mother, schedule } }: { plan: PlanView }): VNode {
  if (mother)
    return (
      <span>
        alive <span class="quiet">· pid {mother.pid}</span>
      </span>
    );
  if (!schedule) return <span class="quiet">not running</span>;
  return (
    <span class="badge loud">
      <Status of="interrupted">No mother</Status>
    </span>
  );
}

export function NextDue({ plan: { schedule, mother } }: { plan: PlanView }): VNode {
  if (!schedule) return <span class="quiet">on demand</span>;
  const { paused, pausedUntil, nextDueAt } = schedule;
  if (paused)
    return <Status of="paused">{pausedUntil ? `until ${formatTime(pausedUntil)}` : 'paused'}</Status>;
  if (nextDueAt === null) return <span class="quiet">{mother ? 'never again' : 'will not run'}</span>;
  return (
    <span>
      <Time at={nextDueAt} />{' '}
      <span class="quiet">
        · <Relative at={nextDueAt} />
      </span>
    </span>
  );
}

const MARKS: Partial<Record<RunSummary['status'], string>> = {
  failed: '×',
  cancelled: '–',
  interrupted: '!',
};

/** Oldest first, each as tall as it was long. The keyboard reaches these runs through the plan's page. */
export function RunStrip({ runs }: { runs: readonly RunSummary[] }): VNode {
  const durations = runs.map((run) => durationOf(run, Date.now()));
  const longest = Math.max(...durations.map((duration) => duration ?? 0));
  const bars = runs.map(({ id, status, dueAt }, index) => {
    const duration = durations[index];
    const took = duration === undefined ? '' : `, ${formatDuration(duration)}`;
    const words = `Run ${id}, ${formatTime(dueAt)}: ${status}${took}`;
    return (
      <a
        key={id}
        class={`column ${status}`}
        href={linkTo.run(id)}
        title={words}
        aria-label={words}
        tabIndex={-1}
      >
        {MARKS[status]}
        <span style={{ height: percent(0.7 * (duration ?? 0), longest) }} />
      </a>
    );
  });
  return <div class="strip">{bars.reverse()}</div>;
}
