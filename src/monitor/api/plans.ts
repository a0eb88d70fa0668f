import * as z from 'zod/mini';
import { Failure } from '../../failure.ts';
import { listPlans } from '../../store/plans.ts';
import { viewOfPlan } from '../plan-view.ts';
import { recentActions } from './recorded.ts';
import { route } from './route.ts';
import { planDetail, planPage } from './shapes.ts';
import { PLAN, planNamed, whole } from './subjects.ts';

export const listPlansRoute = route(
  {
    name: 'listPlans',
    method: 'GET',
    path: '/api/plans',
    summary: 'The plans that the state knows, by id, each with its latest runs, its schedule and its mother.',
    query: { limit: z._default(whole(1, 500), 100), cursor: z.optional(whole(0)) },
    reply: planPage,
  },
  async ({ store, files, query: { limit, cursor = 0 } }) => {
    const rest = (await listPlans(store)).filter(({ id }) => id > cursor).sort((a, b) => a.id - b.id);
    const page = rest.slice(0, limit);
    return {
      plans: await Promise.all(page.map((known) => viewOfPlan(store, known, files.of(known)))),
      next: rest.length > limit ? String(page.at(-1)?.id) : null,
    };
  },
);

export const planRoute = route(
  {
    name: 'getPlan',
    method: 'GET',
    path: '/api/plans/:id',
    summary: 'One plan, with the names of its jobs and what operators last did to it.',
    params: PLAN,
    reply: planDetail,
  },
  async ({ store, files, params }) => {
    const known = await planNamed(store, params.id);
    const plan = files.of(known);
    return {
      ...(await viewOfPlan(store, known, plan)),
      jobs: plan instanceof Failure ? [] : [...plan.jobs.keys()],
      actions: await recentActions(store, { planId: known.id }),
    };
  },
);
