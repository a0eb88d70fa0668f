import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { countOf } from '../../../run/words.ts';
import type { JobNode, RunGraph } from '../../api/shapes.ts';
import { Card } from '../parts/blocks.tsx';
import { Icon, IconButton, Status } from '../parts/icon.tsx';
import { Took } from '../parts/time.tsx';
import { choosing } from './choosing.ts';
import { type Arrow, BOX, type Layout, layOut } from './layout.ts';

const MOST_JOBS = 2000;
/** Left to itself, the graph scrolls rather than shrink until it cannot be read. */
const LEAST_READABLE = 0.75;
/** Of a graph with more, only the boxes near the view are made. */
const MOST_MADE = 200;
const STATUSES = ['failed', 'running', 'waiting', 'succeeded', 'cancelled', 'skipped'] as const;

interface Props {
  readonly graph: RunGraph;
  readonly selected: JobNode;
}

export function Graph({ graph, selected }: Props): VNode | null {
  const jobs = graph.jobs.filter(({ itemOf }) => itemOf === null);
  const isDrawn = jobs.length > 1 && jobs.length <= MOST_JOBS;
  const outline = isDrawn && JSON.stringify(jobs.map(({ name, after }) => [name, after]));
  const layout = useMemo(() => isDrawn && layOut(jobs), [outline]);
  return layout ? <Drawing graph={graph} selected={selected} jobs={jobs} layout={layout} /> : null;
}

function Drawing({ graph, selected, jobs, layout }: Props & { jobs: JobNode[]; layout: Layout }): VNode {
  const { width, height, corners, arrows } = layout;
  const chosen = selected.itemOf ?? selected.name;
  const frame = useRef<HTMLDivElement>(null);
  const [chosenScale, setScale] = useState<number>();
  const scale = chosenScale ?? 1;
  // Changes once in a while as the view scrolls, to make the boxes that are coming up.
  const [, setScroll] = useState('');
  const isNearView = ({ name }: JobNode): boolean => {
    const { x = 0, y = 0 } = corners.get(name) ?? {};
    const { scrollLeft = 0, scrollTop = 0, clientHeight = 0 } = frame.current ?? {};
    const isNear = (at: number, from: number, size: number): boolean =>
      at > from - 300 && at < from + size + 200;
    return isNear(x * scale, scrollLeft, innerWidth) && isNear(y * scale, scrollTop, clientHeight);
  };
  const fitting = (): number => {
    const view = frame.current;
    // Its limit, and not its height, which shrinks with what it holds.
    return view
      ? Math.min(1, view.clientWidth / width, (parseFloat(getComputedStyle(view).maxHeight) - 2) / height)
      : 1;
  };
  useLayoutEffect(() => setScale(Math.max(LEAST_READABLE, fitting())), [layout]);
  useLayoutEffect(() => {
    const [view, corner] = [frame.current, corners.get(chosen)];
    if (!view || !corner || chosenScale === undefined) return;
    const [x, y] = [(corner.x + BOX.width / 2) * scale, (corner.y + BOX.height / 2) * scale];
    const isInView = (at: number, from: number, size: number): boolean => at > from && at < from + size;
    if (!isInView(x, view.scrollLeft + (BOX.width * scale) / 2, view.clientWidth - BOX.width * scale))
      view.scrollLeft = x - view.clientWidth / 2;
    if (!isInView(y, view.scrollTop + (BOX.height * scale) / 2, view.clientHeight - BOX.height * scale))
      view.scrollTop = y - view.clientHeight / 2;
  }, [chosen, chosenScale]);

  const critical = new Set(graph.criticalPath);
  const isCritical = ({ from, to }: Arrow): boolean => critical.has(from) && critical.has(to);
  const pathOf = (wanted: (arrow: Arrow) => boolean): string =>
    arrows.flatMap((arrow) => (wanted(arrow) ? arrow.path : [])).join('');
  const items = itemCounts(graph.jobs);
  const tools = (
    <>
      <span class="legend">
        {STATUSES.map((status) => {
          const count = jobs.filter((job) => job.status === status).length;
          return count > 0 && <Status key={status} of={status}>{`${count} ${status}`}</Status>;
        })}
      </span>
      <span class="zoom">
        <IconButton icon="minus" label="Zoom out" onClick={() => setScale(Math.max(0.05, scale / 1.25))} />
        <IconButton icon="plus" label="Zoom in" onClick={() => setScale(Math.min(2, scale * 1.25))} />
        <IconButton icon="fit" label="Fit the whole graph" onClick={() => setScale(fitting())} />
      </span>
    </>
  );
  return (
    <Card title="Graph" class="graph" tools={tools}>
      <div
        class="frame"
        ref={frame}
        onScroll={({ currentTarget: { scrollLeft, scrollTop } }) =>
          setScroll(`${scrollLeft >> 7} ${scrollTop >> 7}`)
        }
      >
        <div class="canvas" style={{ width: `${width}px`, height: `${height}px`, zoom: scale }}>
          <svg width={width} height={height} aria-hidden>
            <path d={pathOf((arrow) => !arrow.isConditional)} />
            <path class="conditional" d={pathOf((arrow) => arrow.isConditional)} />
            <path class="critical" d={pathOf((arrow) => isCritical(arrow) && !arrow.isConditional)} />
            <path
              class="critical conditional"
              d={pathOf((arrow) => isCritical(arrow) && arrow.isConditional)}
            />
          </svg>
          {(jobs.length > MOST_MADE ? jobs.filter(isNearView) : jobs).map((job) => {
            const { x = 0, y = 0 } = corners.get(job.name) ?? {};
            const style = {
              left: `${x}px`,
              top: `${y}px`,
              width: `${BOX.width}px`,
              height: `${BOX.height}px`,
            };
            return (
              <a
                key={job.name}
                class={`node ${job.status}`}
                style={style}
                title={job.name}
                {...choosing(job.name, chosen)}
                tabIndex={-1}
              >
                <Icon name={job.status} />
                <strong>{job.name}</strong>
                <small>
                  {items.get(job.name) ?? job.status}{' '}
                  {job.startedAt && (
                    <>
                      · <Took of={job} />
                    </>
                  )}
                </small>
              </a>
            );
          })}
        </div>
      </div>
    </Card>
  );
}

/** For each job with `each`, such as `3 of 8 items`. */
function itemCounts(jobs: readonly JobNode[]): Map<string, string> {
  const counts = new Map<string, [done: number, all: number]>();
  for (const { itemOf, status } of jobs) {
    if (itemOf === null) continue;
    const [done, all] = counts.get(itemOf) ?? [0, 0];
    counts.set(itemOf, [done + Number(status === 'succeeded'), all + 1]);
  }
  return new Map(
    [...counts].map(([name, [done, all]]) => [
      name,
      `${done < all ? `${done}/` : ''}${countOf(all, 'item')}`,
    ]),
  );
}
