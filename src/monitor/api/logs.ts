import { realpath } from 'node:fs/promises';
import { sep } from 'node:path';
import { Readable } from 'node:stream';
import * as z from 'zod/mini';
import { codeOf } from '../../failure.ts';
import { logOf } from '../../launch/files.ts';
import { MaskedFile } from '../logs/masked-file.ts';
import { search } from '../logs/search.ts';
import { allOf, windowOf } from '../logs/window.ts';
import { Refusal } from '../refusal.ts';
import { route, type Services } from './route.ts';
import { described, logMatches, logWindow } from './shapes.ts';
import { JOB, jobNamed, whole } from './subjects.ts';

const FILE = {
  ...JOB,
  file: described('The log, or the items that a batch job skipped', z.enum(['log', 'skipped'])),
};
const ATTEMPT = { attempt: z.optional(described('By default the latest', whole(1))) };

export const windowRoute = route(
  {
    name: 'readLog',
    method: 'GET',
    path: '/api/runs/:id/jobs/:job/:file',
    summary:
      "A part of a job's log, by default its end. To follow it, ask again with `from` set to the last `to`.",
    params: FILE,
    query: {
      ...ATTEMPT,
      from: z.optional(described('Read on from this byte', whole(0))),
      before: z.optional(described('Read up to this byte', whole(0))),
      bytes: z._default(whole(1024, 2 ** 20), 2 ** 16),
    },
    reply: logWindow,
  },
  async ({ params, query, ...services }) => {
    if (query.from !== undefined && query.before !== undefined)
      throw new Refusal('invalid', 'Give "from" or "before", not both.');
    const { file, isLive } = await openFile(services, params, query.attempt);
    const piece = await windowOf(file, query).finally(() => file.close());
    return { ...piece, size: file.size, isLive };
  },
);

export const searchRoute = route(
  {
    name: 'searchLog',
    method: 'GET',
    path: '/api/runs/:id/jobs/:job/:file/search',
    summary: 'The lines of a log that hold a phrase, in any letter case.',
    params: FILE,
    query: {
      q: z.string().check(z.minLength(1), z.maxLength(200)),
      ...ATTEMPT,
      from: z._default(whole(0), 0),
      limit: z._default(whole(1, 1000), 200),
    },
    reply: logMatches,
  },
  async ({ params, query, ...services }) => {
    const { file } = await openFile(services, params, query.attempt);
    return search(file, query.q, query.from, query.limit).finally(() => file.close());
  },
);

export const downloadRoute = route(
  {
    name: 'downloadLog',
    method: 'GET',
    path: '/api/runs/:id/jobs/:job/:file/text',
    summary: 'A whole log, masked and without colour codes.',
    params: FILE,
    query: ATTEMPT,
    reply: 'text/plain; charset=utf-8',
  },
  async ({ params, query, ...services }) => {
    const { file } = await openFile(services, params, query.attempt);
    return Readable.from(allOf(file), { objectMode: false }).once('close', () => void file.close());
  },
);

async function openFile(
  { store, secrets }: Services,
  params: { readonly id: number; readonly job: string; readonly file: 'log' | 'skipped' },
  asked: number | undefined,
): Promise<{ file: MaskedFile; isLive: boolean }> {
  const { entry, job } = await jobNamed(store, params);
  const attempt = asked ?? job.attempts;
  const missing = (what: string): Refusal => new Refusal('notFound', `Job "${job.name}" ${what}.`);
  if (job.attempts === 0) throw missing('has not started, so it has no log');
  if (attempt > job.attempts) throw missing(`has no attempt ${attempt}`);

  const folder = store.folderOf(params.id);
  const named = params.file === 'log' ? logOf(folder, job.name, attempt) : job.attempt?.sample.skippedItems;
  if (named === undefined) throw missing('has skipped no items');
  const isLive = job.state.status === 'running' && attempt === job.attempts;
  try {
    // It is the job that names its file of skipped items, and it may name any.
    const path = await realpath(named);
    if (!path.startsWith((await realpath(folder)) + sep))
      throw missing("keeps that file outside its run's folder");
    return { file: await MaskedFile.open(path, await secrets.allOf(store, entry.record), isLive), isLive };
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? missing(`left no file at ${named}`) : error;
  }
}
