// What a mother does on an operator's word.
import { Failure } from '../failure.ts';
import { didYouMean } from '../plan/suggest.ts';
import { hasEnded, type JobRecord } from '../run/records.ts';
import type { Run } from '../run/run.ts';
import { listRuns } from '../store/runs.ts';
import type { Ask } from './control/protocol.ts';
import type { Mother } from './mother.ts';
import { recoverRun } from './recover.ts';

export function serveOperators(mother: Mother): void {
  mother.control.handle('stop', async ({ run, job, by, forced }) => {
    const driver = mother.driverOf(run);
    if (!driver) return false;
    if (job === null) {
      driver.dispatch({ type: 'cancelled', by, forced });
      await mother.whenClosed(run);
      return driver.run.record.status !== 'running';
    }
    requireJob(recordsOf(driver.run), run, job);
    driver.dispatch({ type: 'jobCancelled', job, by });
    await driver.until(hasJobEnded(job));
    return hasJobEnded(job)(driver.run);
  });

  mother.control.handle('mark', async ({ run, job, by }) => {
    const driver = mother.driverOf(run);
    if (driver?.run.record.status !== 'running') return false;
    checkMarkable(requireJob(recordsOf(driver.run), run, job), run);
    driver.dispatch({ type: 'marked', job, by });
    await driver.until(() => true);
    return true;
  });
}

/** Takes over a run whose mother is gone, to stop it or one of its jobs. In that case the rest stays as it is. */
export async function stopInterrupted(mother: Mother, { run, job, by, forced }: Ask<'stop'>): Promise<void> {
  const recovered = await recoverRun(mother, run);
  if (!recovered) return;
  if (job !== null) requireJob(recordsOf(recovered.run), run, job);
  const closed = await mother.drive([recovered], (driver) => {
    if (job === null) return [{ type: 'cancelled', by, forced }];
    driver.startNothing();
    driver.until(hasJobEnded(job)).then(
      () => driver.leave(),
      () => {},
    );
    return [{ type: 'jobCancelled', job, by }];
  });
  await Promise.all(closed);
}

/** For the runs of `plan` jobs that have ended, but whose mothers did not live to end them. */
export async function stopOrphans(mother: Mother, parentId: number, job?: string): Promise<void> {
  for (const { record } of await listRuns(mother.store, { parentId, status: 'running' })) {
    if (job !== undefined && record.parent?.job !== job) continue;
    try {
      await stopInterrupted(mother, {
        run: record.id,
        job: null,
        by: `the end of its job in run ${parentId}`,
        forced: true,
      });
    } catch (error) {
      if (!(error instanceof Failure) || error.kind !== 'taken') throw error;
    }
  }
}

export function requireJob(jobs: readonly JobRecord[], run: number, name: string): JobRecord {
  const job = jobs.find((each) => each.name === name);
  if (job) return job;
  const names = jobs.map((each) => each.name);
  throw new Failure('usage', `Run ${run} has no job "${name}"${didYouMean(name, names) || '.'}`);
}

export function checkMarkable({ name, state }: JobRecord, run: number): void {
  if (state.status !== 'running' && state.reason !== 'items') return;
  throw new Failure('usage', `Job "${name}" has not ended. Stop it first, with \`mgp stop ${run} JOB\`.`);
}

function recordsOf(run: Run): JobRecord[] {
  return [...run.tasks.values()].map(({ record }) => record);
}

function hasJobEnded(job: string): (run: Run) => boolean {
  return (run) => hasEnded(run.task(job).record.state);
}
