// Where an attempt's files are, inside its run's folder.
import { createHash } from 'node:crypto';
import { openSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, Failure } from '../failure.ts';

/** A job's name as part of a file's name: short, and distinct even where letter case is ignored. */
function stemOf(name: string): string {
  const plain = name.replace(/\[(\d+)\]$/, '.$1');
  if (/^[a-z0-9_][a-z0-9_.-]{0,63}$/.test(plain)) return plain;
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 10);
  return `${plain.replace(/[^\w.]+/g, '_').slice(0, 48)}+${digest}`;
}

export function logOf(folder: string, name: string, attempt: number): string {
  return join(folder, `${stemOf(name)}-${attempt}.log`);
}

export function workDirOf(folder: string, name: string): string {
  return join(folder, `${stemOf(name)}.work`);
}

/** Results as files, for module jobs to read. It lasts as long as the run is under way. */
export function resultsDirOf(folder: string): string {
  return join(folder, 'results');
}

/** A job whose output could not be kept must not start, and neither must the next. */
export function openInState(path: string): number {
  try {
    return openSync(path, 'a', 0o600);
  } catch (cause) {
    const why = codeOf(cause) === 'ENOSPC' ? 'the disk is full' : codeOf(cause);
    throw new Failure('state', `Cannot write ${path}: ${why}.`, { cause });
  }
}
