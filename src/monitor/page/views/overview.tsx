import type { VNode } from 'preact';
import { countOf } from '../../../run/words.ts';
import type { PlanView, Tally } from '../../api/shapes.ts';
import { linkTo } from '../client/address.ts';
import { usePlans } from '../client/plans.ts';
import { useResource, useTitle } from '../client/resource.ts';
import { Card, Empty, Notice, Pending } from '../parts/blocks.tsx';
import { Icon, Status } from '../parts/icon.tsx';
import { PausePlan, RunPlan } from '../parts/plan-actions.tsx';
import { MotherState, NextDue, RunStrip } from '../parts/plan-state.tsx';
import { Time, Took } from '../parts/time.tsx';
import { type Concern, concernsOf } from './concerns.ts';

export function Overview(): VNode {
  const resource = usePlans(1000);
  const plans = resource.data;
  const concerns = plans?.flatMap((plan) => [...concernsOf(plan, Date.now())]) ?? [];
  const troubled = new Set(concerns.map(({ plan }) => plan)).size;
  useTitle(troubled > 0 ? `(${troubled}) Overview` : 'Overview');
  if (!plans) return <Pending of={resource} />;
  if (plans.length === 0) {
    return (
      <Empty title="No plan has run here yet">
        Make one with <code>mgp init</code> and run it with <code>mgp start plan.json</code>. It appears here
        as it starts.
      </Empty>
    );
  }
  return (
    <>
      {resource.error && <Notice>{resource.error}</Notice>}
      <Verdict concerns={concerns} troubled={troubled} total={plans.length} />
      <Card title="Plans">
        <table class="plans">
          <thead>
            <tr>
              <th>Plan</th>
              <th>Last run</th>
              <th>Recent runs</th>
              <th>Next due</th>
              <th>Mother</th>
              <th aria-label="Actions" />
            </tr>
          </thead>
          <tbody>
            {plans.map((plan) => (
              <PlanRow key={plan.id} plan={plan} />
            ))}
          </tbody>
        </table>
      </Card>
    </>
  );
}

function Verdict({
  concerns,
  troubled,
  total,
}: {
  concerns: Concern[];
  troubled: number;
  total: number;
}): VNode {
  const failures = concerns.filter(({ tone }) => tone === 'failed');
  const tone = failures[0]?.tone ?? concerns[0]?.tone ?? 'succeeded';
  return (
    <section class="card verdict" aria-label="Verdict">
      <header>
        <h1 class={tone}>
          <Icon name={tone} />
          {troubled === 0
            ? 'Nothing needs attention'
            : `${troubled} of ${countOf(total, 'plan')} ${troubled === 1 ? 'needs' : 'need'} attention`}
        </h1>
        <LastDay />
      </header>
      {[...new Set([...failures, ...concerns])].map(({ plan, tone, what, detail, link, invitation }) => (
        <a key={link + what} class={`concern ${tone}`} href={link} data-row>
          <Icon name={tone} />
          <span>
            <strong>{plan.name}</strong> {what}
          </span>
          <span class="note">{detail}</span>
          <span class="invitation">{invitation} →</span>
        </a>
      ))}
    </section>
  );
}

function LastDay(): VNode | null {
  const tally = useResource<Tally>('tally', { rest: 3000 }).data;
  if (!tally) return null;
  const shown = (['succeeded', 'failed', 'cancelled', 'skipped', 'running'] as const).filter(
    (status) => tally[status] > 0 || status === 'succeeded' || status === 'failed',
  );
  return (
    <div class="tally">
      <span class="quiet">Last 24 hours</span>
      {shown.map((status) => (
        <a key={status} href={linkTo.history({ status })} class={tally[status] === 0 ? 'none' : undefined}>
          <strong>{tally[status].toLocaleString('en')}</strong>
          <Status of={status} />
        </a>
      ))}
    </div>
  );
}

function PlanRow({ plan }: { plan: PlanView }): VNode {
  // A slot that was passed over says less than the run that it gave way to.
  const last = plan.runs.find(({ status }) => status !== 'skipped') ?? plan.runs[0];
  const about = plan.schedule?.words ?? plan.description ?? plan.path;
  return (
    <tr>
      <td class="plan-name">
        <a class="name" href={linkTo.plan(plan.id)} data-row>
          {plan.name}
        </a>
        <small title={about}>{about}</small>
      </td>
      <td class="plan-last">
        {last ? (
          <a href={linkTo.run(last.id)}>
            <Status of={last.status} />
            <small>
              <Time at={last.startedAt} /> ·{' '}
              {last.status === 'interrupted' ? `#${last.id}` : <Took of={last} />}
            </small>
          </a>
        ) : (
          <span class="quiet">none yet</span>
        )}
      </td>
      <td class="plan-strip">
        <RunStrip runs={plan.runs} />
      </td>
      <td data-label="Next">
        <NextDue plan={plan} />
      </td>
      <td data-label="Mother">
        <MotherState plan={plan} />
      </td>
      <td class="plan-actions">
        <div class="buttons">
          <PausePlan plan={plan} />
          <RunPlan plan={plan} />
        </div>
      </td>
    </tr>
  );
}
