// Who did what through the monitor. There is one token, so "who" is an address.
import type { FastifyRequest } from 'fastify';
import { detachMother } from '../../mother/detach.ts';
import type { Queries } from '../../sqlite.ts';
import { type ActionRecord, addAction, listActions } from '../../store/actions.ts';
import { isoOf } from '../../time/units.ts';
import type { Services } from './route.ts';
import type { Action, Started } from './shapes.ts';

export const ORIGIN = 'monitor';
const MOST_LISTED = 20;

type Deed = Pick<ActionRecord, 'kind' | 'planId'> & Partial<Pick<ActionRecord, 'runId' | 'job'>>;

/** Does `work`, and records it if it worked. */
export async function recorded<Done extends Started | void>(
  { store, watcher, request }: Services & { readonly request: FastifyRequest },
  { kind, planId, runId = null, job = null }: Deed,
  work: (by: string) => Promise<Done>,
): Promise<Done> {
  const at = Date.now();
  const origin = `${request.ip} (${ORIGIN})`;
  const done = await work(origin);
  const run = runId ?? done?.id ?? null;
  await addAction(store, { kind, planId, runId: run, job, at, origin });
  watcher.touch(run);
  return done;
}

/** Runs `mgp ...args` with a mother of her own, who may hand the work to one that keeps the schedule. */
export async function startDetached(args: readonly string[]): Promise<Started> {
  const { run } = await detachMother(args, ORIGIN);
  return { outcome: run === null ? 'queued' : 'begun', id: run };
}

export async function recentActions(
  queries: Queries,
  of: Parameters<typeof listActions>[1],
): Promise<Action[]> {
  const actions = await listActions(queries, of, MOST_LISTED);
  return actions.map(({ at, kind, runId, job, origin }) => ({
    at: isoOf(at),
    kind,
    run: runId,
    job,
    origin,
  }));
}
