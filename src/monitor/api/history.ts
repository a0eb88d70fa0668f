import * as z from 'zod/mini';
import { Failure } from '../../failure.ts';
import { statusOf, summaryOf } from '../../report/run-report.ts';
import type { RunStatus } from '../../run/records.ts';
import type { Queries } from '../../sqlite.ts';
import { countRuns, endingsOfJob, type HistoryFilter, pageOfHistory } from '../../store/history.ts';
import type { KnownPlan } from '../../store/plans.ts';
import type { RunEntry } from '../../store/runs.ts';
import { instantOf } from '../../time/moment.ts';
import { DAY, isoOf } from '../../time/units.ts';
import { expectOf } from '../plan-view.ts';
import { route } from './route.ts';
import { described, durations, runPage, runStatus, tally } from './shapes.ts';
import { PLAN, planName, planNamed, whole } from './subjects.ts';

const FILTER = {
  status: z.optional(runStatus),
  from: z.optional(described("Due at or after this time; a local one is in the plan's zone", z.string())),
  to: z.optional(described('Due before this time', z.string())),
  limit: z._default(whole(1, 500), 50),
};

type Filter = z.output<z.ZodMiniObject<typeof FILTER, z.core.$strict>> & { readonly cursor?: string };

export const listRunsRoute = route(
  {
    name: 'listRuns',
    method: 'GET',
    path: '/api/runs',
    summary: 'History, the latest due first. The runs of `plan` jobs are listed only under their own plan.',
    query: {
      plan: z.optional(planName),
      ...FILTER,
      cursor: z.optional(z.string().check(z.regex(/^-?\d{1,16}_\d{1,16}$/, 'expected the "next" of a page'))),
    },
    reply: runPage,
  },
  async ({ store, query }) => {
    const plan = query.plan === undefined ? undefined : await planNamed(store, query.plan);
    const found = await findRuns(store, plan, { ...query, limit: query.limit + 1 });
    const last = found.length > query.limit ? found[query.limit - 1]?.record : undefined;
    return {
      runs: found
        .slice(0, query.limit)
        .map((entry) => ({ ...summaryOf(entry), planId: entry.record.planId })),
      next: last ? `${last.dueAt}_${last.id}` : null,
    };
  },
);

export const tallyRoute = route(
  {
    name: 'countRuns',
    method: 'GET',
    path: '/api/tally',
    summary: 'How the runs due in the last 24 hours ended, and how many are running.',
    reply: tally,
  },
  async ({ store }) => {
    const count = (status: RunStatus): Promise<number> => countRuns(store, status, Date.now() - DAY);
    return {
      running: (await findRuns(store, undefined, { status: 'running', limit: Infinity })).length,
      succeeded: await count('succeeded'),
      failed: await count('failed'),
      cancelled: await count('cancelled'),
      skipped: await count('skipped'),
    };
  },
);

export const durationsRoute = route(
  {
    name: 'listDurations',
    method: 'GET',
    path: '/api/plans/:id/durations',
    summary: "How long a plan's runs took, or one job in them, oldest first, and how long is expected.",
    params: PLAN,
    query: { job: z.optional(z.string()), ...FILTER },
    reply: durations,
  },
  async ({ store, files, params, query: { job, ...filter } }) => {
    const known = await planNamed(store, params.id);
    const runs = (await findRuns(store, known, filter)).map(({ record }) => record).reverse();
    const ids = runs.map(({ id }) => id);
    const endings = job === undefined ? [] : await endingsOfJob(store, job, ids);
    const points = runs.flatMap((run) => {
      const whole = { ...run, startedAt: run.resumedAt ?? run.startedAt };
      const span = job === undefined ? whole : endings.find(({ runId }) => runId === run.id);
      if (!span || span.startedAt === null || span.endedAt === null || span.status === 'skipped') return [];
      const duration = Math.max(0, span.endedAt - span.startedAt);
      return { run: run.id, dueAt: isoOf(run.dueAt), status: span.status, duration };
    });
    const plan = files.of(known);
    if (plan instanceof Failure) return { expect: null, points };
    return { expect: job === undefined ? expectOf(plan) : (plan.jobs.get(job)?.expect ?? null), points };
  },
);

async function findRuns(queries: Queries, plan: KnownPlan | undefined, asked: Filter): Promise<RunEntry[]> {
  const { status, from, to, cursor, limit } = asked;
  const instant = (text: string): number => instantOf(text, Date.now(), plan?.timezone);
  const [dueAt = Infinity, id = 0] = cursor?.split('_').map(Number) ?? [];
  const end = to === undefined ? Number.MAX_SAFE_INTEGER : instant(to);
  const filter: HistoryFilter = {
    planId: plan?.id,
    dueFrom: from === undefined ? undefined : instant(from),
    below: dueAt < end ? { dueAt, id } : { dueAt: end, id: 0 },
  };
  if (status !== 'running' && status !== 'interrupted')
    return pageOfHistory(queries, { ...filter, status }, limit);
  // The store cannot tell these two apart, and has few of them.
  const unfinished = await pageOfHistory(queries, { ...filter, status: 'running' }, -1);
  return unfinished.filter((entry) => statusOf(entry) === status).slice(0, limit);
}
