import { DAY, type Instant } from '../../../time/units.ts';
import type { PlanView } from '../../api/shapes.ts';
import { linkTo } from '../client/address.ts';
import { formatTime } from '../parts/time.tsx';

/** Something about a plan that an operator should look at. */
export interface Concern {
  readonly plan: PlanView;
  readonly tone: 'failed' | 'interrupted';
  readonly what: string;
  readonly detail: string;
  readonly link: string;
  readonly invitation: string;
}

/** Nothing will ever follow the failure of a plan that was tried once and left. */
const UNSCHEDULED_FAILURE_MATTERS = 7 * DAY;

export function* concernsOf(plan: PlanView, now: Instant): Generator<Concern> {
  const { schedule, mother, trouble } = plan;
  // The run of a `plan` job is its parent's concern.
  const runs = plan.runs.filter(({ parent }) => !parent);
  const aboutPlan = {
    plan,
    tone: 'interrupted',
    link: linkTo.plan(plan.id),
    invitation: 'Open plan',
  } as const;

  const last = runs.find(({ status }) => status === 'succeeded' || status === 'failed');
  const endedAt = Date.parse(last?.endedAt ?? '');
  if (last?.status === 'failed' && (schedule || now - endedAt < UNSCHEDULED_FAILURE_MATTERS)) {
    const what = `failed, ${formatTime(endedAt).toLowerCase()}`;
    const detail = last.message ?? '';
    yield { plan, tone: 'failed', what, detail, link: linkTo.run(last.id), invitation: 'Open log' };
  }
  if (schedule && !mother)
    yield { ...aboutPlan, what: 'has no mother', detail: 'It is scheduled, but nothing is there to run it.' };
  const left = runs.find(({ status }) => status === 'interrupted');
  if (left) {
    const detail = `Run ${left.id}: ${left.message}`;
    yield {
      ...aboutPlan,
      what: 'was interrupted',
      detail,
      link: linkTo.run(left.id),
      invitation: 'Open run',
    };
  }
  if (schedule && trouble)
    yield { ...aboutPlan, what: 'cannot be read', detail: trouble.split('\n')[0] ?? '' };
}
