import { parseMoment } from '../time/moment.ts';
import type { Diagnostic } from './diagnostic.ts';
import { cyclesIn } from './graph.ts';
import { MAX_JOBS } from './limits.ts';
import type { Job, Plan } from './plan.ts';
import { didYouMean } from './suggest.ts';
import { referencesIn } from './template.ts';

export const TOO_MANY_JOBS = `more than the limit of ${MAX_JOBS} jobs, counting the items of "each"`;

/** What can only be seen with the whole plan at hand: names that refer to nothing, and cycles. */
export function* checkJobs(plan: Plan, dropped: readonly string[]): Generator<Diagnostic> {
  let count = 0;
  for (const job of plan.jobs.values()) {
    count += Array.isArray(job.each) ? job.each.length : 1;
    for (const [index, { job: name }] of job.after.entries()) {
      if (plan.jobs.has(name)) continue;
      yield {
        at: ['jobs', job.name, 'after', index],
        onKey: true,
        message: `unknown job ${JSON.stringify(name)}`,
        hint: () => didYouMean(name, plan.jobs.keys()),
      };
    }
    const { pool } = job;
    if (pool !== undefined && !plan.pools.has(pool) && !dropped.includes('pools')) {
      const hint = (): string => didYouMean(pool, plan.pools.keys()) || `; give it a size under "pools"`;
      yield { at: ['jobs', job.name, 'pool'], message: `unknown pool "${pool}"`, hint };
    }
    if (job.at !== undefined && referencesIn(job.at).length === 0) yield* checkAt(job, job.at);
  }
  if (count > MAX_JOBS) yield { at: ['jobs'], onKey: true, message: TOO_MANY_JOBS };
  for (const cycle of cyclesIn(plan)) yield* describeCycle(cycle);
}

/** `text` is the job's `at` with its references filled in. */
export function* checkAt(job: Job, text: string): Generator<Diagnostic> {
  const at = ['jobs', job.name, 'at'];
  const moment = parseMoment(text);
  if ('problem' in moment) yield { at, message: moment.problem };
  else if (moment.kind === 'date')
    yield { at, message: `"${text}" needs a time of day, such as "${text} 00:00"` };
}

function* describeCycle(cycle: readonly Job[]): Generator<Diagnostic> {
  for (const [hop, job] of cycle.entries()) {
    const { name } = cycle[(hop + 1) % cycle.length] ?? job;
    yield {
      at: ['jobs', job.name, 'after', job.after.findIndex((dependency) => dependency.job === name)],
      message:
        cycle.length === 1
          ? `cycle: "${name}" waits for itself`
          : `cycle, hop ${hop + 1} of ${cycle.length}: "${job.name}" waits for "${name}"`,
    };
  }
}
