import * as z from 'zod/mini';
import { markJob, stopRun } from '../../mother/operations.ts';
import { checkResumable } from '../../mother/resume.ts';
import { statusOf, summaryOf } from '../../report/run-report.ts';
import { hasEnded } from '../../run/records.ts';
import { Refusal } from '../refusal.ts';
import { declaredAsText, wordsOf } from './given-params.ts';
import { recorded, startDetached } from './recorded.ts';
import { route } from './route.ts';
import { described, jsonObject, runSummary, started } from './shapes.ts';
import { JOB, jobNamed, planNamed, RUN, runNumbered } from './subjects.ts';

export const resumeRoute = route(
  {
    name: 'resumeRun',
    method: 'POST',
    path: '/api/runs/:id/resume',
    summary: 'Continues a run as `mgp resume` does, with a mother that outlives the monitor.',
    params: RUN,
    body: {
      from: z._default(described('Also repeat these jobs and all that follow them', z.array(z.string())), []),
      params: z._default(described('Those that hold a secret, and so were not stored', jsonObject), {}),
    },
    status: 202,
    reply: started,
  },
  async (call) => {
    const { store, files, body } = call;
    const entry = await runNumbered(store, call.params.id);
    const { id: runId, planId } = entry.record;
    if (statusOf(entry) === 'running') throw new Refusal('conflict', `Run ${runId} is still under way.`);
    const plan = files.require(await planNamed(store, String(planId)));
    checkResumable(entry.record, plan, body.from);
    const words = wordsOf(declaredAsText(plan, body.params));
    call.secrets.remember(planId, plan, body.params);
    const args = ['resume', `--state=${store.dir}`, ...body.from.map((job) => `--from=${job}`)];
    const job = body.from.join(', ') || null;
    return recorded(call, { kind: 'resume', planId, runId, job }, () =>
      startDetached([...args, '--', String(runId), ...words]),
    );
  },
);

export const stopRoute = route(
  {
    name: 'stopRun',
    method: 'POST',
    path: '/api/runs/:id/stop',
    summary: 'Stops a run, or one of its jobs, and answers when the processes are gone.',
    params: RUN,
    body: { job: z.optional(z.string()) },
    reply: runSummary,
  },
  async (call) => {
    const { store, params, body } = call;
    const { id: run, planId, status } = (await runNumbered(store, params.id)).record;
    if (status !== 'running') throw new Refusal('conflict', `Run ${run} has already ended.`);
    const job = body.job ?? null;
    if (job !== null && hasEnded((await jobNamed(store, { id: run, job })).job.state))
      throw new Refusal('conflict', `Job "${job}" has already ended.`);
    await recorded(call, { kind: 'stop', planId, runId: run, job }, (by) =>
      stopRun(store, { run, job, by, forced: false }),
    );
    return summaryOf(await runNumbered(store, run));
  },
);

export const markRoute = route(
  {
    name: 'markJob',
    method: 'POST',
    path: '/api/runs/:id/jobs/:job/mark',
    summary: "Records an operator's word that a job is done.",
    params: JOB,
    reply: runSummary,
  },
  async (call) => {
    const { store, params } = call;
    const { id: run, job } = params;
    const { planId } = (await jobNamed(store, params)).entry.record;
    await recorded(call, { kind: 'mark', planId, runId: run, job }, (by) => markJob(store, { run, job, by }));
    return summaryOf(await runNumbered(store, run));
  },
);
