import * as z from 'zod/mini';
import { pausePlan, triggerPlan, unpausePlan } from '../../mother/schedule/commands.ts';
import { comingInstantOf } from '../../time/moment.ts';
import { viewOfPlan } from '../plan-view.ts';
import { Refusal } from '../refusal.ts';
import { declaredAsText, wordsOf } from './given-params.ts';
import { ORIGIN, recorded, startDetached } from './recorded.ts';
import { route } from './route.ts';
import { described, jsonObject, planView, started } from './shapes.ts';
import { PLAN, planNamed } from './subjects.ts';

export const startRoute = route(
  {
    name: 'startRun',
    method: 'POST',
    path: '/api/plans/:id/runs',
    summary:
      'Runs a plan now: through the mother that keeps its schedule, else with one that outlives the monitor.',
    params: PLAN,
    body: { params: z._default(described('Only those that the plan declares', jsonObject), {}) },
    status: 202,
    reply: started,
  },
  async (call) => {
    const { store, files, body } = call;
    const known = await planNamed(store, call.params.id);
    const plan = files.require(known);
    const params = declaredAsText(plan, body.params);
    call.secrets.remember(known.id, plan, params);
    return recorded(call, { kind: 'run', planId: known.id }, async () => {
      const triggered = await triggerPlan(store, known.id, params, ORIGIN);
      if (triggered) return { outcome: triggered.outcome, id: triggered.run };
      const args = ['start', '--once', `--state=${store.dir}`, '--', known.path, ...wordsOf(params)];
      return startDetached(args);
    });
  },
);

export const pauseRoute = route(
  {
    name: 'pausePlan',
    method: 'POST',
    path: '/api/plans/:id/pause',
    summary: "Holds a plan's schedule.",
    params: PLAN,
    body: {
      until: z.optional(described('As for `mgp pause --until`; by default until unpaused', z.string())),
    },
    reply: planView,
  },
  async (call) => {
    const { store, files, body } = call;
    const known = await planNamed(store, call.params.id);
    if (!(await viewOfPlan(store, known, files.of(known))).schedule)
      throw new Refusal('conflict', `The plan "${known.label}" has no schedule to pause.`);
    const until =
      body.until === undefined ? undefined : comingInstantOf(body.until, Date.now(), known.timezone);
    await recorded(call, { kind: 'pause', planId: known.id }, () => pausePlan(store, known.id, until));
    return viewOfPlan(store, known, files.of(known));
  },
);

export const unpauseRoute = route(
  {
    name: 'unpausePlan',
    method: 'POST',
    path: '/api/plans/:id/unpause',
    summary: 'Lets a paused schedule go on.',
    params: PLAN,
    reply: planView,
  },
  async (call) => {
    const { store, files } = call;
    const known = await planNamed(store, call.params.id);
    await recorded(call, { kind: 'unpause', planId: known.id }, async () => {
      if (!(await unpausePlan(store, known.id)))
        throw new Refusal('conflict', `The plan "${known.label}" is not paused.`);
    });
    return viewOfPlan(store, known, files.of(known));
  },
);
