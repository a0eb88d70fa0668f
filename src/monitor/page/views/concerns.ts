import { DAY, type Duration, type Instant } from '../../../time/units.ts';
import type { PlanView, RunSummary } from '../../api/shapes.ts';
import { linkTo, type Query } from '../client/address.ts';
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

/** No later run will ever clear the trouble of a plan that was tried once and left. */
const MATTERS_WITHOUT_SCHEDULE = 7 * DAY;

export function* concernsOf(plan: PlanView, now: Instant): Generator<Concern> {
  const { schedule, mother, trouble, warnings } = plan;
  // The run of a `plan` job is its parent's concern.
  const runs = plan.runs.filter(({ parent }) => !parent);
  const ageOf = ({ endedAt }: RunSummary): Duration => (endedAt === null ? 0 : now - Date.parse(endedAt));
  const matters = (run: RunSummary): boolean => schedule !== null || ageOf(run) < MATTERS_WITHOUT_SCHEDULE;
  const about = (what: string, detail: string | null, run?: number, query?: Query): Concern => ({
    plan,
    tone: 'interrupted',
    what,
    detail: detail?.split('\n')[0] ?? '',
    link: run === undefined ? linkTo.plan(plan.id) : linkTo.run(run, query),
    invitation: run === undefined ? 'Open plan' : 'Open run',
  });

  const last = runs.find(({ status }) => status === 'succeeded' || status === 'failed');
  if (last?.status === 'failed' && matters(last)) {
    const when = formatTime(last.endedAt ?? now).toLowerCase();
    yield { ...about(`failed, ${when}`, last.message, last.id), tone: 'failed', invitation: 'Open log' };
  }
  if (schedule && !mother) yield about('has no mother', 'It is scheduled, but nothing is there to run it.');
  if (schedule && trouble) yield about('cannot be read', trouble);
  const left = runs.find(({ status }) => status === 'interrupted');
  if (left) yield about('was interrupted', left.message, left.id);
  const missed = runs.find((run) => run.reason === 'missed' && ageOf(run) < DAY);
  if (missed) yield about(`missed ${formatTime(missed.dueAt).toLowerCase()}`, missed.message);
  for (const { kind, run, job, message } of warnings) {
    if (kind === 'overdue') yield about('is overdue', message, run, { job });
    else if (plan.runs.some((each) => each.id === run && matters(each)))
      yield about('skipped items', message, run, { job, tab: 'batch' });
  }
}
