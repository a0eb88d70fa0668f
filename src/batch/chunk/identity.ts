import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { JobContext, RunContext } from '../../job-context.ts';
import { refusal } from '../errors.ts';

/** What tells one load from every other, and stays the same across its attempts. */
export interface Identity {
  readonly key: string;
  /** The key, short enough for a file's name. */
  readonly tag: string;
  /** False under `mgp run`: no later attempt will come. */
  readonly isResumable: boolean;
  /** The path of one of this load's own files. */
  file(name: string): string;
}

export function identityOf({ run, job, pass, workDir }: JobContext, name: string | undefined): Identity {
  const key = [run.uuid, job, pass, ...(name === undefined ? [] : [name])].join('/');
  const tag = createHash('sha256').update(key).digest('hex').slice(0, 12);
  const prefix = name === undefined && pass === 1 ? '' : `${tag}-`;
  return { key, tag, isResumable: run.id !== 0, file: (base) => join(workDir, prefix + base) };
}

const taken = new WeakMap<RunContext, Set<string>>();

/**
 * A second chunk job under one key would find the first one's checkpoint and write nothing.
 * Returns a function that gives the key back, for a job that failed and may be called again.
 */
export function reserve({ key }: Identity, { run, attempt }: JobContext): () => void {
  const keys = taken.get(run) ?? new Set();
  const entry = `${attempt}/${key}`;
  if (keys.has(entry))
    throw refusal('This job calls more than one chunk job: give each a "name" of its own.');
  taken.set(run, keys.add(entry));
  return () => keys.delete(entry);
}
