// Who did what through the monitor. There is one token, so "who" is an address.
import type { FastifyRequest } from 'fastify';
import type { Queries } from '../../sqlite.ts';
import { type ActionRecord, addAction, listActions } from '../../store/actions.ts';
import { isoOf } from '../../time/units.ts';
import type { Services } from './route.ts';
import type { Action } from './shapes.ts';

export const ORIGIN = 'monitor';
const MOST_LISTED = 20;

type Deed = Pick<ActionRecord, 'kind' | 'planId'> & Partial<Pick<ActionRecord, 'runId' | 'job'>>;

/** Does `work`, and records it if it worked. `work` may give the run that came of it. */
export async function recorded(
  { store, watcher, request }: Services & { readonly request: FastifyRequest },
  { kind, planId, runId = null, job = null }: Deed,
  work: (by: string) => Promise<number | null | void>,
): Promise<number | null> {
  const at = Date.now();
  const origin = `${request.ip} (${ORIGIN})`;
  const run = (await work(origin)) ?? null;
  await addAction(store, { kind, planId, runId: runId ?? run, job, at, origin });
  watcher.touch(runId ?? run);
  return run;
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
