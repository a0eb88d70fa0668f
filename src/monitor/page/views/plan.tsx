import type { VNode } from 'preact';
import type { PlanDetail } from '../../api/shapes.ts';
import { useResource, useTitle } from '../client/resource.ts';
import { ActionLog } from '../parts/action-log.tsx';
import { Empty, Facts, Notice, Pending } from '../parts/blocks.tsx';
import { DurationChart } from '../parts/duration-chart.tsx';
import { PausePlan, RunPlan } from '../parts/plan-actions.tsx';
import { MotherState, NextDue } from '../parts/plan-state.tsx';
import { RunTable } from '../parts/run-table.tsx';
import { Time } from '../parts/time.tsx';

export function PlanView({ id }: { id: number }): VNode {
  const resource = useResource<PlanDetail>(`plans/${id}`, { rest: 1000 });
  const plan = resource.data;
  useTitle(plan?.name ?? 'Plan');
  if (!plan) return <Pending of={resource} />;
  return (
    <>
      <header class="heading">
        <h1>{plan.name}</h1>
        <span class="quiet">{plan.description}</span>
        <div class="buttons">
          <PausePlan plan={plan} />
          <RunPlan plan={plan} isMain />
        </div>
      </header>
      <Facts
        of={[
          ['Schedule', plan.schedule?.words],
          ['Next due', <NextDue plan={plan} />],
          ['Mother', <MotherState plan={plan} />],
          ['Last success', plan.lastSuccessAt ? <Time at={plan.lastSuccessAt} /> : 'none'],
          ['File', <code>{plan.path}</code>],
        ]}
      />
      {plan.schedule && !plan.mother && (
        <Notice>
          This plan has a schedule but no mother, so nothing will run. Give the file to{' '}
          <code>mgp start --detach</code>, or to <code>mgp service install</code> to outlast a reboot.
        </Notice>
      )}
      {plan.trouble && (
        <Notice tone="failed">
          <pre>{plan.trouble}</pre>
        </Notice>
      )}
      {plan.runs.length > 0 && <DurationChart plan={plan} />}
      <RunTable filter={{ plan: id, limit: 20 }} ifNone={<Empty title="This plan has not run yet" />} />
      <ActionLog actions={plan.actions} />
    </>
  );
}
