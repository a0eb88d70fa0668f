import type { VNode } from 'preact';
import { formatDuration } from '../../../time/duration.ts';
import type { Durations, PlanDetail } from '../../api/shapes.ts';
import { address, amend, linkTo, type Query, withQuery } from '../client/address.ts';
import { useCell } from '../client/cell.ts';
import { useResource } from '../client/resource.ts';
import { Card, Empty, Pending } from './blocks.tsx';
import { Icon } from './icon.tsx';
import { formatTime, percent, ticksOver } from './time.tsx';

const MOST_BARS = matchMedia('(width < 760px)').matches ? 24 : 60;

export function DurationChart({
  plan,
  filter,
}: {
  plan: Pick<PlanDetail, 'id' | 'jobs'>;
  filter?: Query;
}): VNode {
  const { job } = useCell(address).query;
  const path = withQuery(`plans/${plan.id}/durations`, { ...filter, job, limit: MOST_BARS });
  const durations = useResource<Durations>(path, { rest: 2000 });
  const choice = (
    <select
      aria-label="What to chart"
      value={job ?? ''}
      onChange={(event) => amend({ job: event.currentTarget.value })}
    >
      <option value="">Whole run</option>
      {plan.jobs.slice(0, 1000).map((name) => (
        <option key={name} value={name}>
          {name}
        </option>
      ))}
    </select>
  );
  return (
    <Card title="Durations" tools={choice}>
      {durations.data ? <Bars {...durations.data} job={job} /> : <Pending of={durations} />}
    </Card>
  );
}

function Bars({ points, expect, job }: Durations & { job: string | undefined }): VNode {
  const [first] = points;
  if (!first) return <Empty title="Nothing has ended yet" />;
  const top = 1.15 * Math.max(1, expect ?? 0, ...points.map(({ duration }) => duration));
  return (
    <figure class="chart">
      <div class="plot">
        {ticksOver(top, 4).map((tick) => (
          <span key={tick} class="rule" style={{ bottom: percent(tick, top) }}>
            <span>{tick === 0 ? '0' : formatDuration(tick)}</span>
          </span>
        ))}
        {points.map(({ run, dueAt, status, duration }) => {
          const words = `Run ${run}, ${formatTime(dueAt)}: ${status} after ${formatDuration(duration)}`;
          return (
            <a
              key={run}
              class={`column ${status}`}
              href={linkTo.run(run, { job })}
              title={words}
              tabIndex={-1}
            >
              {(status === 'failed' || status === 'cancelled') && <Icon name={status} />}
              <span style={{ height: percent(duration, top) }} />
            </a>
          );
        })}
        {expect !== null && <span class="rule expected" style={{ bottom: percent(expect, top) }} />}
      </div>
      <figcaption>
        <span>{formatTime(first.dueAt)}</span>
        {expect !== null && <span class="key-expected">expected {formatDuration(expect)}</span>}
        <span>{formatTime(points.at(-1)?.dueAt ?? first.dueAt)}</span>
      </figcaption>
    </figure>
  );
}
