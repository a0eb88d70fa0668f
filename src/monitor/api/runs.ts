import { loadReport, reportOf, summaryOf } from '../../report/run-report.ts';
import { countSkippedItems } from '../../report/symptoms.ts';
import { criticalPath } from '../../run/critical-path.ts';
import type { Attempt, JobRecord } from '../../run/records.ts';
import { attemptsOf, jobsOf } from '../../store/jobs.ts';
import { listRuns, type RunEntry } from '../../store/runs.ts';
import type { Store } from '../../store/store.ts';
import { isoOf, isoOrNull } from '../../time/units.ts';
import { Refusal } from '../refusal.ts';
import { recentActions } from './recorded.ts';
import { route } from './route.ts';
import { type JobDetail, jobDetail, type JobNode, runGraph, runReport } from './shapes.ts';
import { JOB, jobNamed, RUN, runNumbered } from './subjects.ts';

export const runRoute = route(
  {
    name: 'getRun',
    method: 'GET',
    path: '/api/runs/:id',
    summary: 'The report of a run, as `mgp status --json` prints it.',
    params: RUN,
    reply: runReport,
  },
  async ({ store, params }) => loadReport(store, await runNumbered(store, params.id)),
);

export const graphRoute = route(
  {
    name: 'getRunGraph',
    method: 'GET',
    path: '/api/runs/:id/graph',
    summary:
      "A run's jobs in plan order, with what each waits for and without results, and its critical path.",
    params: RUN,
    reply: runGraph,
  },
  async ({ store, params }) => {
    const entry = await runNumbered(store, params.id);
    const run = summaryOf(entry);
    const records = await jobsOf(store, run.id, { withResults: false });
    const reports = reportOf(run, records, undefined).jobs;
    const jobs = records.flatMap(({ name, after, item, expect }): JobNode[] => {
      const report = reports[name];
      if (!report) return [];
      const { status, message, startedAt, endedAt, attempts, progress, counters } = report;
      const itemOf = item?.of ?? null;
      const skippedCount = countSkippedItems(counters);
      const times = { startedAt, endedAt, expect };
      return [
        { name, status, message, ...times, attempts, progress, after: [...after], itemOf, skippedCount },
      ];
    });
    const actions = await recentActions(store, { runId: run.id });
    return { run, planId: entry.record.planId, jobs, criticalPath: criticalPath(records), actions };
  },
);

export const jobRoute = route(
  {
    name: 'getJob',
    method: 'GET',
    path: '/api/runs/:id/jobs/:job',
    summary: 'One job of a run, with its result and all its attempts.',
    params: JOB,
    reply: jobDetail,
  },
  async ({ store, params }) => {
    const { entry, job } = await jobNamed(store, params, true);
    const records = [...(await relativesOf(store, params.id, job)), job];
    const report = reportOf(summaryOf(entry), records, store.folderOf(params.id)).jobs[job.name];
    if (!report) throw new Refusal('bug', 'The job is missing from its own report.');
    const children = await listRuns(store, { parentId: params.id });
    const { cpuPercent = null, memoryBytes = null } = job.attempt?.sample ?? {};
    return {
      ...report,
      name: job.name,
      item: job.item?.value ?? null,
      now: job.state.status === 'running' ? { cpuPercent, memoryBytes } : null,
      history: (await attemptsOf(store, params.id, job)).map((attempt) => viewOf(attempt, job, children)),
    };
  },
);

/** The words of a wait need the other jobs' states, and a job with `each` needs its items' counters. */
async function relativesOf(store: Store, runId: number, job: JobRecord): Promise<JobRecord[]> {
  if (job.attempts > 0 && job.state.status !== 'waiting') return [];
  return (await jobsOf(store, runId, { withResults: false })).filter(({ name }) => name !== job.name);
}

function viewOf(
  attempt: Attempt,
  job: JobRecord,
  children: readonly RunEntry[],
): JobDetail['history'][number] {
  const { number, verdict, sample } = attempt;
  const child = children.find(
    ({ record: { parent } }) => parent?.job === job.name && parent.attempt === number,
  );
  return {
    number,
    ...(verdict ?? { status: 'running', reason: null, message: null, exitCode: null, signal: null }),
    startedAt: isoOf(attempt.startedAt),
    endedAt: isoOrNull(attempt.endedAt),
    pid: sample.pid ?? null,
    host: sample.host ?? null,
    cpuMs: sample.cpuMs ?? null,
    peakMemoryBytes: sample.peakMemoryBytes ?? null,
    run: child?.record.id ?? null,
  };
}
