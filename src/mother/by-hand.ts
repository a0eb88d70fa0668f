// One job in the foreground, for `mgp run`. It is assigned as in a run, but the run exists only in
// memory, and its files only in a temporary folder.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../failure.ts';
import type { Json, JsonObject } from '../json.ts';
import { workDirOf } from '../launch/files.ts';
import { type Inspect, runInForeground } from '../launch/process/foreground.ts';
import type { Job, Plan } from '../plan/plan.ts';
import { didYouMean } from '../plan/suggest.ts';
import { expand } from '../run/each.ts';
import { freshRecord } from '../run/first-records.ts';
import { judge, SUCCESS, verdictFor } from '../run/outcome.ts';
import type { JobRecord } from '../run/records.ts';
import { Run, type Task } from '../run/run.ts';
import { countOf } from '../run/words.ts';
import { assignmentOf, runContextOf } from './assignments.ts';
import { recordFor, surroundingsOf } from './begin.ts';

export interface ByHand {
  readonly plan: Plan;
  readonly job: Job;
  /** One item of its `each`. Otherwise they all run, in turn. */
  readonly index: number | undefined;
  readonly params: JsonObject;
  readonly results: ReadonlyMap<string, Json>;
  readonly inspect: Inspect;
  say(this: void, line: string): void;
}

export function pick(plan: Plan, name: string): Pick<ByHand, 'job' | 'index'> {
  const [, base = name, index] = /^(.*)\[(\d+)\]$/.exec(name) ?? [];
  const job = plan.jobs.get(base);
  if (!job)
    throw new Failure('usage', `The plan has no job "${base}"${didYouMean(base, plan.jobs.keys()) || '.'}`);
  return { job, index: index === undefined ? undefined : Number(index) };
}

export function ancestorsOf(plan: Plan, job: Job): string[] {
  const names = new Set(job.after.map((each) => each.job));
  for (const name of names) for (const each of plan.jobs.get(name)?.after ?? []) names.add(each.job);
  return [...names];
}

/** Gives the exit code of the job, or of its first item that fails. */
export async function runByHand(request: ByHand): Promise<number> {
  const { plan, params, results, say } = request;
  const record = recordFor(plan, { planId: 0, origin: 'run', params }, 0, Date.now());
  const { env, secrets } = surroundingsOf(plan, record);
  const jobs = [...plan.jobs.values()].map((job): JobRecord => {
    const result = results.get(job.name);
    if (result === undefined) return freshRecord(job, null);
    return {
      ...freshRecord(job, null),
      state: { ...verdictFor(SUCCESS, 0), endedAt: 0, result: secrets.unmask(result) },
    };
  });
  const run = new Run(plan, record, jobs, env);
  const tasks = tasksOf(run, request);
  const folder = mkdtempSync(join(tmpdir(), 'mgp-run-'));
  const setting = {
    plan,
    run: runContextOf(record),
    stateDir: join(folder, 'state'),
    folder,
    secrets,
    shared: new Map(),
    depth: 0,
  };
  try {
    for (const task of tasks) {
      const { outcome, exitCode } = await runInForeground(
        assignmentOf(run, task, setting, () => {}),
        request.inspect,
      );
      const { status, reason, message } = judge({ outcome, at: 0, sample: {} }, null);
      if (status !== 'succeeded' && reason !== 'exit') say(secrets.mask(`${task.record.name}: ${message}`));
      if (status !== 'succeeded') return exitCode || 1;
      if (outcome.kind === 'exited' && outcome.result !== null)
        say(`result: ${JSON.stringify(secrets.mask(outcome.result))}`);
    }
    return 0;
  } finally {
    if (tasks.some((task) => existsSync(workDirOf(folder, task.record.name))))
      say(`Its own files are kept in ${folder}.`);
    else rmSync(folder, { recursive: true, force: true });
  }
}

function tasksOf(run: Run, { job, index }: ByHand): Task[] {
  const task = run.task(job.name);
  const items = job.each === undefined ? [] : expand(run, task);
  if (index === undefined) return job.each === undefined ? [task] : items;
  if (!items[index])
    throw new Failure('usage', `Job "${job.name}" has ${countOf(items.length, 'item')}, counted from 0.`);
  return [items[index]];
}
