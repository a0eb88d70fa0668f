import { accessSync, constants, statfsSync } from 'node:fs';
import { codeOf, Failure, messageOf } from '../failure.ts';

const FULL = 'the disk is full';
const DAMAGED =
  'mgp.db is damaged, or is not a database. Restore it from a backup, or move it away to start afresh';
const READ_ONLY = 'it is read-only for this user';

const CAUSES: Readonly<Record<string, string>> = {
  SQLITE_FULL: FULL,
  ENOSPC: FULL,
  EDQUOT: 'the disk quota is used up',
  SQLITE_CORRUPT: DAMAGED,
  SQLITE_NOTADB: DAMAGED,
  SQLITE_BUSY: 'mgp.db is locked by another program',
  SQLITE_READONLY: READ_ONLY,
  SQLITE_PERM: READ_ONLY,
  EACCES: READ_ONLY,
  EPERM: READ_ONLY,
  EROFS: 'it is on a read-only file system',
  EEXIST: 'it is not a folder',
  ENOTDIR: 'a part of its path is not a folder',
};

/** A fault of the machine becomes a Failure that names it. Any other error is given back as it is. */
export function explainFault(error: unknown, dir: string): unknown {
  const code = codeOf(error);
  if (code === undefined || code === 'SQLITE_MISUSE' || code.startsWith('ERR_')) return error;
  const isVague = code === 'SQLITE_IOERR' || code === 'SQLITE_CANTOPEN';
  const cause = (isVague ? diagnose(dir) : CAUSES[code]) ?? messageOf(error);
  return new Failure('state', `Cannot use the state in ${dir}: ${cause}.`, { cause: error });
}

/** SQLite reports some full disks and read-only folders as plain I/O errors. */
function diagnose(dir: string): string | undefined {
  try {
    accessSync(dir, constants.W_OK);
    const { bavail, bsize } = statfsSync(dir);
    return bavail * bsize < 2 ** 16 ? FULL : undefined;
  } catch (error) {
    return CAUSES[codeOf(error) ?? ''];
  }
}
