import { listPlans } from '../../store/plans.ts';
import { listRuns } from '../../store/runs.ts';
import { statusOf } from '../../report/run-report.ts';
import { SECOND } from '../../time/units.ts';
import { viewOfPlan } from '../plan-view.ts';
import { route } from './route.ts';
import type { PlanView, RunSummary } from './shapes.ts';

interface Standing extends PlanView {
  /** The latest run that ran and has ended. */
  readonly last: RunSummary | undefined;
  readonly unfinished: readonly RunSummary['status'][];
}

type Gauge = readonly [name: string, help: string, value: (plan: Standing) => number | boolean | undefined];

const GAUGES: readonly Gauge[] = [
  [
    'last_success_timestamp_seconds',
    'When its last successful run ended; 0 if none has.',
    ({ lastSuccessAt }) => secondsOf(lastSuccessAt) ?? 0,
  ],
  [
    'last_run_succeeded',
    'Whether its last ended run succeeded.',
    ({ last }) => last && last.status === 'succeeded',
  ],
  [
    'last_run_duration_seconds',
    'How long its last ended run took.',
    ({ last }) => last && (Date.parse(last.endedAt ?? '') - Date.parse(last.startedAt)) / SECOND,
  ],
  ['next_due_timestamp_seconds', 'When it is next due.', ({ schedule }) => secondsOf(schedule?.nextDueAt)],
  ['scheduled', 'Whether it has a schedule.', ({ schedule }) => schedule !== null],
  ['paused', 'Whether its schedule is paused.', ({ schedule }) => schedule?.paused ?? false],
  ['mother_up', 'Whether a live mother has it.', ({ mother }) => mother !== null],
  ['running_runs', 'Its runs under way.', (plan) => countOf(plan, 'running')],
  ['interrupted_runs', 'Its unfinished runs whose mother is gone.', (plan) => countOf(plan, 'interrupted')],
];

export const metricsRoute = route(
  {
    name: 'getMetrics',
    method: 'GET',
    path: '/metrics',
    summary: 'Gauges for each plan, for Prometheus.',
    reply: 'text/plain; version=0.0.4; charset=utf-8',
  },
  async ({ store, files }) => {
    const unfinished = await listRuns(store, { status: 'running' });
    const plans = await Promise.all(
      (await listPlans(store)).map(async (known): Promise<Standing> => {
        const view = await viewOfPlan(store, known, files.of(known));
        return {
          ...view,
          last: view.runs.find(({ status, endedAt }) => endedAt !== null && status !== 'skipped'),
          unfinished: unfinished.filter(({ record }) => record.planId === known.id).map(statusOf),
        };
      }),
    );
    return GAUGES.flatMap((gauge) => linesOf(gauge, plans)).join('');
  },
);

function linesOf([suffix, help, valueOf]: Gauge, plans: readonly Standing[]): string[] {
  const name = `mgp_plan_${suffix}`;
  const samples = plans.flatMap((plan) => {
    const value = valueOf(plan);
    // Names may repeat, so the id is a label too.
    return value === undefined
      ? []
      : `${name}{plan="${escaped(plan.name)}",id="${plan.id}"} ${Number(value)}\n`;
  });
  return [`# HELP ${name} ${help}\n`, `# TYPE ${name} gauge\n`, ...samples];
}

function escaped(label: string): string {
  return label.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
}

function secondsOf(time: string | null | undefined): number | undefined {
  return time ? Date.parse(time) / SECOND : undefined;
}

function countOf({ unfinished }: Standing, status: RunSummary['status']): number {
  return unfinished.filter((each) => each === status).length;
}
