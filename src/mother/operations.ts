// Acting on a run from outside: through its mother while she lives, and otherwise in her place.
import { setTimeout as pause } from 'node:timers/promises';
import { Failure } from '../failure.ts';
import { isAlive } from '../launch/process/identity.ts';
import { hasEnded } from '../run/records.ts';
import { markedBy } from '../run/resume.ts';
import type { Queries } from '../sqlite.ts';
import { jobsOf, rewriteEnding } from '../store/jobs.ts';
import { findRun, type RunEntry, saveRun } from '../store/runs.ts';
import type { Store } from '../store/store.ts';
import { SECOND } from '../time/units.ts';
import { askMother } from './control/client.ts';
import type { Ask } from './control/protocol.ts';
import { type MotherOptions, withMother } from './mother.ts';
import { checkMarkable, requireJob, stopInterrupted } from './orders.ts';

const PATIENCE = 10 * SECOND;

/** Returns when the processes are gone. `options` are for the mother that it takes if the run has none. */
export function stopRun(
  store: Store,
  order: Ask<'stop'>,
  options: Partial<MotherOptions> = {},
): Promise<void> {
  return deliverOrder(store, 'stop', order, async ({ record }) => {
    if (record.status !== 'running') return;
    await withMother({ ...options, stateDir: store.dir }, (mother) => stopInterrupted(mother, order));
  });
}

export function markJob(store: Store, order: Ask<'mark'>): Promise<void> {
  return deliverOrder(store, 'mark', order, () =>
    store.transaction(async (queries) => {
      const entry = await requireRun(queries, order.run);
      if (hasLiveMother(entry)) throw new Failure('taken', `Run ${order.run} has just been taken over.`);
      const job = requireJob(await jobsOf(queries, order.run, { withResults: false }), order.run, order.job);
      checkMarkable(job, order.run);
      if (job.state.status === 'succeeded') return;
      const endedAt = hasEnded(job.state) ? job.state.endedAt : Date.now();
      await rewriteEnding(queries, order.run, job.name, { ...markedBy(order.by), endedAt, result: null });
      if (entry.record.status !== 'running')
        await saveRun(queries, { ...entry, updatedAt: Date.now() }, null);
    }),
  );
}

export async function requireRun(queries: Queries, id: number): Promise<RunEntry> {
  const entry = await findRun(queries, id);
  if (!entry) throw new Failure('usage', `There is no run ${id}.`);
  return entry;
}

function hasLiveMother({ record, mother }: RunEntry): boolean {
  return record.status === 'running' && mother !== null && isAlive(mother);
}

/** A mother may die, leave or take over at any point of this, so it goes round until one way has worked. */
async function deliverOrder<Type extends 'stop' | 'mark'>(
  store: Store,
  type: Type,
  order: Ask<Type>,
  withoutMother: (entry: RunEntry) => Promise<void>,
): Promise<void> {
  const interval = 25;
  for (let waited = 0; ; waited += interval) {
    const entry = await requireRun(store, order.run);
    try {
      if (!entry.mother || !hasLiveMother(entry)) return await withoutMother(entry);
      if (await askMother(store.dir, entry.mother, type, order)) return;
    } catch (error) {
      if (!(error instanceof Failure) || error.kind !== 'taken') throw error;
    }
    if (waited > PATIENCE)
      throw new Failure(
        'taken',
        `The mother of run ${order.run} (pid ${entry.mother?.pid}) does not answer.`,
      );
    await pause(interval);
  }
}
