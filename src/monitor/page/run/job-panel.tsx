import type { VNode } from 'preact';
import { formatBytes, listOf } from '../../../run/words.ts';
import { formatDuration } from '../../../time/duration.ts';
import type { JobDetail, JobNode, RunGraph } from '../../api/shapes.ts';
import { address, amend, linkTo } from '../client/address.ts';
import { pathOfJob } from '../client/api.ts';
import { useCell } from '../client/cell.ts';
import { useResource } from '../client/resource.ts';
import { Empty, Facts, Pending } from '../parts/blocks.tsx';
import { IconButton, Status } from '../parts/icon.tsx';
import { textOf } from '../parts/plan-actions.tsx';
import { Time, Took, withLocalTimes } from '../parts/time.tsx';
import { JobActions } from './actions.tsx';
import { choose } from './choosing.ts';
import { Attempts, Batch, Result } from './job-tabs.tsx';
import { Log } from './log.tsx';

export function JobPanel({ graph: { run, jobs }, node }: { graph: RunGraph; node: JobNode }): VNode {
  const path = pathOfJob(run.id, node.name);
  const detail = useResource<JobDetail>(path, { run: run.id });
  const { alone } = useCell(address).query;
  const index = jobs.indexOf(node);
  const [previous, next] = [jobs[index - 1], jobs[index + 1]];
  return (
    <section class="card job" aria-label="Job">
      <header>
        <h2>{node.name}</h2>
        <span class={`badge ${node.status}`}>
          <Status of={node.status} />
        </span>
        <JobActions key={path} run={run} job={node} />
        <span class="zoom">
          <IconButton
            icon="up"
            label="Previous job"
            shortcut="k"
            disabled={!previous}
            onClick={() => previous && choose(previous.name)}
          />
          <IconButton
            icon="down"
            label="Next job"
            shortcut="j"
            disabled={!next}
            onClick={() => next && choose(next.name)}
          />
          <IconButton
            icon={alone ? 'shrink' : 'grow'}
            label={alone ? 'Show the graph and the timeline' : 'Show this job alone'}
            shortcut="f"
            onClick={() => amend({ job: node.name, alone: alone ? null : 1 })}
          />
        </span>
      </header>
      {detail.data ? <Body key={path} path={path} node={node} job={detail.data} /> : <Pending of={detail} />}
    </section>
  );
}

function Body({ path, node, job }: { path: string; node: JobNode; job: JobDetail }): VNode {
  const { query } = useCell(address);
  const tabs = new Map([
    ['log', 'Log'],
    ['result', 'Result'],
    ['attempts', `Attempts (${job.attempts})`],
  ]);
  if (job.counters)
    tabs.set('batch', node.skippedCount > 0 ? `Batch (${node.skippedCount} skipped)` : 'Batch');
  const tab = tabs.has(query['tab'] ?? '') ? query['tab'] : 'log';
  const attempt = Number(query['attempt'] ?? job.attempts);
  return (
    <>
      <div class="summary">
        {job.message && <p class={`message ${job.status}`}>{withLocalTimes(job.message)}</p>}
        <JobFacts node={node} job={job} />
      </div>
      <nav class="tabs" aria-label="About the job">
        {[...tabs].map(([id, name]) => (
          <button
            key={id}
            type="button"
            aria-current={id === tab}
            onClick={() => amend({ job: job.name, tab: id })}
          >
            {name}
          </button>
        ))}
      </nav>
      {tab === 'log' && job.attempts > 0 && <Log key={attempt} path={path} job={job} attempt={attempt} />}
      {tab === 'log' && job.attempts === 0 && (
        <Empty
          title={job.startedAt ? 'Each item has a log of its own' : 'This job has not run, so it has no log'}
        />
      )}
      {tab === 'result' && <Result job={job} />}
      {tab === 'attempts' && <Attempts job={job} />}
      {tab === 'batch' && <Batch path={path} job={job} skippedCount={node.skippedCount} />}
    </>
  );
}

function JobFacts({ node, job }: { node: JobNode; job: JobDetail }): VNode {
  const { startedAt, cpuMs, peakMemoryBytes, now, progress } = job;
  const child = job.history.at(-1)?.run;
  const waits = node.after.map(({ job: name, on }) =>
    on === 'success' ? name : `${name} (${typeof on === 'string' ? on : `exit ${on.join(', ')}`})`,
  );
  const aside = (text: string | false): VNode => <span class="quiet">{text && ` · ${text}`}</span>;
  const percent = now?.cpuPercent ?? null;
  const memory = now?.memoryBytes ?? null;
  return (
    <Facts
      of={[
        ['Started', startedAt && <Time at={startedAt} withSeconds />],
        ['Took', startedAt && <Took of={job} />],
        ['Expected', node.expect !== null && formatDuration(node.expect)],
        [
          'CPU',
          cpuMs !== null && (
            <>
              {formatDuration(cpuMs)}
              {aside(percent !== null && `${Math.round(percent)}% now`)}
            </>
          ),
        ],
        [
          'Peak memory',
          peakMemoryBytes !== null && (
            <>
              {formatBytes(peakMemoryBytes)}
              {aside(memory !== null && `${formatBytes(memory)} now`)}
            </>
          ),
        ],
        ['Progress', progress && <Progress {...progress} />],
        ['Worker', job.host],
        ['Item', node.itemOf !== null && <code class="param">{textOf(job.item)}</code>],
        ['Its run', child && <a href={linkTo.run(child)}>#{child}</a>],
        ['After', !startedAt && listOf(waits, 'and', 6)],
      ]}
    />
  );
}

function Progress({ done, total }: NonNullable<JobDetail['progress']>): VNode {
  if (total === null) return <>{done.toLocaleString('en')}</>;
  return (
    <>
      <progress value={done} max={total} /> {done.toLocaleString('en')} of {total.toLocaleString('en')}
    </>
  );
}
