import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { countOf } from '../../../run/words.ts';
import type { Instant } from '../../../time/units.ts';
import type { JobNode, RunGraph } from '../../api/shapes.ts';
import { Card, Empty } from '../parts/blocks.tsx';
import { Icon } from '../parts/icon.tsx';
import { Took, useNow, withLocalTimes } from '../parts/time.tsx';
import { choosing } from './choosing.ts';
import { scaleOf, type TimeScale } from './time-scale.ts';

// Only the rows in view are made, so a run's size does not matter.
const ROW_HEIGHT = 30;
const ROWS_MADE = 60;
const ROWS_ABOVE = 10;

export function Timeline({ graph, selected }: { graph: RunGraph; selected: JobNode }): VNode {
  const { run, criticalPath } = graph;
  const now = useNow(run.status === 'running');
  const [filter, setFilter] = useState('');
  const [scrolled, setScrolled] = useState(0);
  const list = useRef<HTMLDivElement>(null);
  const jobs = useMemo(
    () =>
      graph.jobs.filter(({ name, status }) =>
        `${name} ${status}`.toLowerCase().includes(filter.toLowerCase()),
      ),
    [graph, filter],
  );
  const critical = useMemo(() => new Set(criticalPath), [criticalPath]);
  useLayoutEffect(() => {
    const [view, top] = [list.current, jobs.indexOf(selected) * ROW_HEIGHT];
    if (view && top >= 0 && (top < view.scrollTop || top + ROW_HEIGHT > view.scrollTop + view.clientHeight))
      view.scrollTop = top - view.clientHeight / 2;
  }, [selected.name]);

  const end = run.endedAt ? Date.parse(run.endedAt) : now;
  const scale = useMemo(() => scaleOf(graph.jobs, Date.parse(run.startedAt), end), [graph, end]);
  const first = Math.max(
    0,
    Math.min(jobs.length - ROWS_MADE, Math.floor(scrolled / ROW_HEIGHT) - ROWS_ABOVE),
  );
  const tools = (
    <>
      {critical.size > 0 && <span class="legend key-critical">critical path</span>}
      {graph.jobs.length > 15 && (
        <input
          type="search"
          aria-label="Filter jobs by name or status"
          placeholder={`Filter ${graph.jobs.length} jobs`}
          onInput={(event) => setFilter(event.currentTarget.value)}
        />
      )}
    </>
  );
  return (
    <Card title="Timeline" class="timeline" tools={tools}>
      <div class="row axis" aria-hidden>
        <div class="track">
          {scale.ticks.map(({ left, label, isCut }) => (
            <span key={label} class={isCut ? 'tick cut' : 'tick'} style={{ left }}>
              {label}
            </span>
          ))}
        </div>
      </div>
      <div class="rows" ref={list} onScroll={(event) => setScrolled(event.currentTarget.scrollTop)}>
        {jobs.length === 0 && <Empty title="No job matches" />}
        <div style={{ height: `${jobs.length * ROW_HEIGHT}px`, paddingTop: `${first * ROW_HEIGHT}px` }}>
          {jobs.slice(first, first + ROWS_MADE).map((job) => (
            <Row
              key={job.name}
              {...{ job, scale, end }}
              isCritical={critical.has(job.name)}
              chosen={selected.name}
            />
          ))}
        </div>
      </div>
    </Card>
  );
}

interface RowProps {
  readonly job: JobNode;
  readonly scale: TimeScale;
  readonly end: Instant;
  readonly isCritical: boolean;
  readonly chosen: string;
}

function Row({ job, scale, end, isCritical, chosen }: RowProps): VNode {
  const { name, status, startedAt, endedAt, attempts, skippedCount } = job;
  const why = withLocalTimes(job.message ?? '');
  const hasBar = startedAt !== null && status !== 'waiting';
  return (
    <a
      class={`row ${status}${isCritical ? ' critical' : ''}${job.itemOf === null ? '' : ' item'}`}
      style={{ height: `${ROW_HEIGHT}px` }}
      title={why ? `${name}: ${why}` : name}
      {...choosing(name, chosen)}
    >
      <span class="label">
        <Icon name={status} label={status} />
        <span class="name">{name}</span>
        {attempts > 1 && <small title={countOf(attempts, 'attempt')}>×{attempts}</small>}
        {skippedCount > 0 && <small class="interrupted">{skippedCount} skipped</small>}
      </span>
      {hasBar ? (
        <span class="track">
          {scale.ticks.map(({ left, label, isCut }) => (
            <span key={label} class={isCut ? 'tick cut' : 'tick'} style={{ left }} />
          ))}
          <span
            class="bar"
            role="img"
            aria-label={isCritical ? 'on the critical path' : 'off the critical path'}
            style={scale.place(Date.parse(startedAt), endedAt === null ? end : Date.parse(endedAt))}
          />
        </span>
      ) : (
        <span class="note">{why}</span>
      )}
      {hasBar && (
        <span class="number">
          <Took of={job} />
        </span>
      )}
    </a>
  );
}
