import { Failure } from '../../failure.ts';
import { keeperOf } from '../../mother/schedule/commands.ts';
import { experienceOf } from '../../mother/schedule/rehearsal.ts';
import { simulate } from '../../mother/schedule/simulation.ts';
import type { Plan } from '../../plan/plan.ts';
import { summaryOf } from '../../report/run-report.ts';
import type { Queries } from '../../sqlite.ts';
import { type KnownPlan, listPlans } from '../../store/plans.ts';
import { listRuns } from '../../store/runs.ts';
import { pausesOf } from '../../store/schedules.ts';
import { rangeAt } from '../../time/schedule/reckoning.ts';
import { DAY, type Instant, isoOf } from '../../time/units.ts';
import { route } from './route.ts';
import { type Forecast, forecast } from './shapes.ts';

type Lane = Forecast['plans'][number];

export const forecastRoute = route(
  {
    name: 'getForecast',
    method: 'GET',
    path: '/api/forecast',
    summary:
      'The next 24 hours of each scheduled plan, as `mgp simulate` gives them, less the slots of a pause.',
    reply: forecast,
  },
  async ({ store, files }) => {
    const from = Date.now();
    const plans: Lane[] = [];
    for (const known of await listPlans(store)) {
      const plan = files.of(known);
      if (plan instanceof Failure || !plan.schedule) continue;
      const day = await dayOf(store, known, plan, from).catch((error: unknown) => {
        if (error instanceof Failure) return { runs: [], isCut: false, trouble: error.message };
        throw error;
      });
      plans.push({
        id: known.id,
        name: known.label,
        hasMother: Boolean(await keeperOf(store, known.id)),
        ...day,
      });
    }
    return { from: isoOf(from), to: isoOf(from + DAY), plans };
  },
);

async function dayOf(
  queries: Queries,
  { id }: KnownPlan,
  plan: Plan,
  from: Instant,
): Promise<Pick<Lane, 'runs' | 'isCut' | 'trouble'>> {
  // The mother may have been given parameters, and her last run shows which.
  const last = (await listRuns(queries, { planId: id }, 20)).find(
    ({ record }) => record.origin === 'schedule',
  );
  const params = { ...plan.params, ...last?.record.params };
  const { runs, timetable } = await simulate(plan, {
    params,
    experience: await experienceOf(queries, plan),
    from,
  });
  const due = runs.map(({ record }) => record).filter(({ dueAt }) => dueAt < from + DAY);
  const pauses = await pausesOf(queries, id);
  return {
    runs: due.map((record) => {
      const { status, message, dueAt, startedAt, endedAt } = summaryOf({ record, mother: null });
      const times = { dueAt, startedAt, endedAt };
      return rangeAt(pauses, record.dueAt)
        ? { ...times, status: 'skipped', message: 'the schedule is paused' }
        : { ...times, status, message };
    }),
    isCut: (timetable?.next(due.at(-1)?.dueAt ?? from) ?? Infinity) < from + DAY,
    trouble: null,
  };
}
