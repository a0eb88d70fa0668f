// What a simulation takes jobs to do, since it runs none.
import type { Json } from '../../json.ts';
import type { Assignment, Execution, Launcher } from '../../launch/launcher.ts';
import type { Job, Plan } from '../../plan/plan.ts';
import { usesOfJob } from '../../plan/uses.ts';
import type { Ending, Outcome } from '../../run/outcome.ts';
import { countOf } from '../../run/words.ts';
import type { Queries } from '../../sqlite.ts';
import { jobsOf, latestResult } from '../../store/jobs.ts';
import { findPlan } from '../../store/plans.ts';
import { listRuns } from '../../store/runs.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import { type Duration, SECOND } from '../../time/units.ts';

const RUNS_CONSULTED = 9;
export const GUESSED_DURATION: Duration = SECOND;

/** What the store knows of a plan's jobs, by name. */
export interface Experience {
  /** The median of recent attempts that succeeded. For a job with `each`, that of its items. */
  readonly durations: ReadonlyMap<string, Duration>;
  readonly results: ReadonlyMap<string, Json>;
}

export const NO_EXPERIENCE: Experience = { durations: new Map(), results: new Map() };

export async function experienceOf(queries: Queries, plan: Plan): Promise<Experience> {
  const planId = (await findPlan(queries, plan))?.id;
  if (planId === undefined) return NO_EXPERIENCE;
  const samples = new Map<string, Duration[]>([...plan.jobs.keys()].map((name) => [name, []]));
  for (const { record } of await listRuns(queries, { planId, notStatus: 'skipped' }, RUNS_CONSULTED)) {
    for (const { name, item, attempt } of await jobsOf(queries, record.id, { withResults: false })) {
      if (attempt?.verdict?.status !== 'succeeded' || attempt.endedAt === null) continue;
      samples.get(item?.of ?? name)?.push(attempt.endedAt - attempt.startedAt);
    }
  }
  const durations = new Map<string, Duration>();
  for (const [name, all] of samples) {
    const median = all.sort((a, b) => a - b)[all.length >> 1];
    if (median !== undefined) durations.set(name, median);
  }
  const results = new Map<string, Json>();
  for (const source of new Set([...plan.jobs.values()].flatMap((job) => resultsThatSteer(job).map(jobIn)))) {
    const result = await latestResult(queries, planId, source);
    if (result !== undefined) results.set(source, result);
  }
  return { durations, results };
}

function jobIn(reference: string): string {
  return reference.split('.')[1] ?? '';
}

function resultsThatSteer(job: Job, keys = ['if', 'each']): string[] {
  const uses = usesOfJob(job).filter(
    ({ key, reference }) => keys.includes(key) && reference.startsWith('results.'),
  );
  return uses.map(({ reference }) => reference);
}

/** The plan without what hangs on a result that nobody knows, and a sentence for each such assumption. */
export function withAssumptions(
  plan: Plan,
  { results }: Experience,
  failing: ReadonlySet<string>,
): { plan: Plan; notes: string[] } {
  const notes: string[] = [];
  const isUnknown = (reference: string): boolean =>
    !results.has(jobIn(reference)) && !failing.has(jobIn(reference));

  function assume(job: Job, key: 'if' | 'each', otherwise: string): string[] {
    const references = resultsThatSteer(job, [key]).filter((reference) => !failing.has(jobIn(reference)));
    for (const reference of references) {
      const upshot = isUnknown(reference)
        ? `${otherwise}, since no result is stored`
        : 'uses the latest stored result';
      notes.push(`${job.name}: "${key}" on ${reference} ${upshot}.`);
    }
    return references.filter(isUnknown);
  }

  const jobs = [...plan.jobs.values()].map((job): [string, Job] => {
    const assumed = assume(job, 'if', 'is assumed to hold');
    const length = Array.isArray(job.each) ? job.each.length : 1;
    const isListUnknown = assume(job, 'each', `is assumed to give ${countOf(length, 'item')}`).length > 0;
    const each = isListUnknown ? Array<Json>(length).fill(null) : job.each;
    return [job.name, { ...job, each, if: job.if.filter(({ reference }) => !assumed.includes(reference)) }];
  });
  return { plan: { ...plan, jobs: new Map(jobs) }, notes };
}

/** Its jobs take their usual time on the clock, and then succeed unless they are among the `failing`. */
export function rehearsingLauncher(
  clock: Clock,
  experience: Experience,
  failing: ReadonlySet<string>,
): Launcher {
  function outcomeOf({ job, name }: Assignment): Outcome {
    if (failing.has(job.name) || failing.has(name)) return { kind: 'exited', exitCode: 1, result: null };
    const stored = experience.results.get(job.name) ?? null;
    const isItem = name !== job.name && Array.isArray(stored);
    const result = isItem ? (stored[Number(name.slice(job.name.length + 1, -1))] ?? null) : stored;
    return { kind: 'exited', exitCode: 0, result };
  }

  function prepare(assignment: Assignment): Execution {
    const { expect, name } = assignment.job;
    const duration = expect ?? experience.durations.get(name) ?? GUESSED_DURATION;
    let settle: (ending: Ending) => void = () => {};
    let cancel: Cancel | undefined;
    const end = (outcome: Outcome): void => settle({ outcome, at: clock.now(), sample: {} });
    return {
      handle: {},
      sample: {},
      ended: new Promise((resolve) => (settle = resolve)),
      isWaiting: true,
      go: () => void (cancel = clock.at(clock.now() + duration, () => end(outcomeOf(assignment)))),
      stop() {
        cancel?.();
        end(cancel ? { kind: 'signalled', signal: 'SIGTERM' } : { kind: 'unstarted' });
      },
      dismiss() {},
      async detach() {},
      async forget() {},
    };
  }
  return { spawnsAhead: () => false, prepare, adopt: prepare };
}
