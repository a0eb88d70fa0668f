import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import type { JobNode, RunGraph } from '../../api/shapes.ts';
import { address, linkTo } from '../client/address.ts';
import { useCell } from '../client/cell.ts';
import { useResource, useTitle } from '../client/resource.ts';
import { ActionLog } from '../parts/action-log.tsx';
import { Facts, Notice, Pending } from '../parts/blocks.tsx';
import { Status } from '../parts/icon.tsx';
import { textOf } from '../parts/plan-actions.tsx';
import { Time, Took } from '../parts/time.tsx';
import { RunActions } from './actions.tsx';
import { Graph } from './graph.tsx';
import { JobPanel } from './job-panel.tsx';
import { Timeline } from './timeline.tsx';

export function RunView({ id }: { id: number }): VNode {
  const resource = useResource<RunGraph>(`runs/${id}/graph`, { run: id });
  const graph = resource.data;
  const { job: named, alone } = useCell(address).query;
  useTitle(graph ? `${graph.run.plan} #${id}, ${graph.run.status}` : `Run ${id}`);
  // It follows the run while that goes on, until the operator touches the panel.
  const pinned = useRef<string | undefined>(undefined);
  if (!graph) return <Pending of={resource} />;

  const job = graph.jobs.find(({ name }) => name === (named ?? pinned.current)) ?? mostTelling(graph.jobs);
  const pin = (): void => void (pinned.current = job?.name);
  return (
    <>
      <Heading {...graph} />
      {resource.error && <Notice>{resource.error}</Notice>}
      {job && (
        <div class="workbench">
          {!alone && <Graph graph={graph} selected={job} />}
          <div class="split">
            {!alone && <Timeline graph={graph} selected={job} />}
            <div onPointerDown={pin} onFocusIn={pin} onWheel={pin}>
              <JobPanel graph={graph} node={job} />
            </div>
          </div>
        </div>
      )}
      <ActionLog actions={graph.actions} />
    </>
  );
}

/** The first failure, else what is running, else what ran last. An item says more than its job. */
function mostTelling(jobs: readonly JobNode[]): JobNode | undefined {
  const byEnd = jobs.toSorted((a, b) => Date.parse(a.endedAt ?? '0') - Date.parse(b.endedAt ?? '0'));
  const tried = byEnd.filter(({ attempts }) => attempts > 0);
  const hasFailed = ({ status }: JobNode): boolean => status === 'failed';
  const running = tried.find(({ status }) => status === 'running');
  return tried.find(hasFailed) ?? byEnd.find(hasFailed) ?? running ?? tried.at(-1) ?? jobs[0];
}

function Heading({ run, planId }: RunGraph): VNode {
  const { id, status, parent, message } = run;
  const params = Object.entries(run.params).map(([name, value]) => `${name}=${textOf(value)}`);
  return (
    <>
      <header class="heading">
        <h1>
          <a href={linkTo.plan(planId)}>{run.plan}</a> <span class="quiet">#{id}</span>
        </h1>
        <span class={`badge ${status}`}>
          <Status of={status} />
        </span>
        {message && <span class="message">{message}</span>}
        <RunActions run={run} />
      </header>
      <Facts
        of={[
          ['Due', <Time at={run.dueAt} withSeconds />],
          ['Started', status !== 'skipped' && <Time at={run.startedAt} withSeconds />],
          ['Ended', status !== 'skipped' && run.endedAt && <Time at={run.endedAt} withSeconds />],
          ['Took', status !== 'skipped' && status !== 'interrupted' && <Took of={run} />],
          ['Origin', run.origin],
          ['Part of', parent && <a href={linkTo.run(parent.run, { job: parent.job })}>run {parent.run}</a>],
          [
            'Parameters',
            params.length > 0 &&
              params.map((param) => (
                <code key={param} class="param" title={param}>
                  {param}
                </code>
              )),
          ],
        ]}
      />
    </>
  );
}
