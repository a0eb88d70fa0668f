import type { VNode } from 'preact';
import type { JobNode, RunSummary, Started } from '../../api/shapes.ts';
import { pathOfJob, post, send } from '../client/api.ts';
import { Action } from '../parts/dialog.tsx';
import { ParamFields, textOf } from '../parts/plan-actions.tsx';

export function RunActions({ run }: { run: RunSummary }): VNode {
  return (
    <div class="buttons">
      {isUnfinished(run) && (
        <Action
          icon="stop"
          verb="Stop"
          title={`Stop run ${run.id}`}
          isHarsh
          perform={() => send(`runs/${run.id}/stop`)}
        >
          <p>
            Running jobs get SIGTERM, and SIGKILL after their <code>killGrace</code>. Then the{' '}
            <code>always</code> jobs run.
          </p>
        </Action>
      )}
      {isResumable(run) && run.status !== 'succeeded' && <Resume run={run} />}
    </div>
  );
}

export function JobActions({ run, job }: { run: RunSummary; job: JobNode }): VNode {
  const { name, status, itemOf } = job;
  const stop = (): Promise<void> => send(`runs/${run.id}/stop`, { job: name });
  const mark = (): Promise<void> => send(`${pathOfJob(run.id, name)}/mark`);
  return (
    <div class="buttons">
      {isUnfinished(run) && (status === 'running' || status === 'waiting') && (
        <Action icon="stop" verb="Stop job" title={`Stop ${name}`} isHarsh perform={stop}>
          <p>This job is cancelled, and those that wait for its success are skipped. The others go on.</p>
        </Action>
      )}
      {status !== 'running' && status !== 'succeeded' && (
        <Action icon="succeeded" verb="Mark done" title={`Mark ${name} as done`} perform={mark}>
          <p>
            It counts as succeeded from now on, without being run. In a run that has ended, resume to go on.
          </p>
        </Action>
      )}
      {isResumable(run) && status === 'succeeded' && itemOf === null && <Resume run={run} from={name} />}
    </div>
  );
}

function Resume({ run, from }: { run: RunSummary; from?: string }): VNode {
  // The store has only the masks of these.
  const secret = Object.entries(run.params).filter(([, value]) => textOf(value).includes('[secret:'));
  async function perform(params: object): Promise<string | void> {
    const { id } = await post<Started>(`runs/${run.id}/resume`, {
      from: from === undefined ? [] : [from],
      params,
    });
    if (id === null)
      return 'The plan’s mother has it, and goes on with it as soon as no other run is in the way.';
  }
  return (
    <Action
      icon="resume"
      verb={from === undefined ? 'Resume' : 'Run again'}
      title={`Resume run ${run.id}${from === undefined ? '' : ` from ${from}`}`}
      isMain={from === undefined}
      perform={perform}
    >
      <p>
        {from === undefined ? 'Jobs' : 'This job and those'} that did not succeed run again, and so do all
        that follow them, with the plan's file as it is now. The others keep their results.
      </p>
      <ParamFields defaults={Object.fromEntries(secret.map(([name]) => [name, null]))} />
    </Action>
  );
}

function isUnfinished({ status }: RunSummary): boolean {
  return status === 'running' || status === 'interrupted';
}

function isResumable({ status, parent }: RunSummary): boolean {
  return status !== 'running' && status !== 'skipped' && parent === null;
}
