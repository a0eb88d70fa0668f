// Whose fault an error is decides whether an item may be skipped for it.
import { codeOf, Failure } from '../failure.ts';

/** One item cannot be read or written, whatever becomes of the others. */
export class BadItem extends Error {
  override readonly name = 'BadItem';
}

/** Something that neither another try nor a skip can mend. */
export function refusal(message: string, cause?: unknown): Failure {
  return new Failure('usage', message, cause === undefined ? undefined : { cause });
}

const SQLITE_ITEM = /^SQLITE_(CONSTRAINT|MISMATCH|TOOBIG)/;
const SQLITE_OUTAGE = /^SQLITE_(BUSY|LOCKED|FULL|IOERR|CANTOPEN|READONLY|CORRUPT|NOTADB|NOMEM|PROTOCOL)/;

/** A row met twice, bad data, a constraint, a view's check, a value too large to index, a trigger's RAISE. */
const SQLSTATE_ITEM = /^((21|22|23|44)[0-9A-Z]{3}|54000|P0001)$/;
/** The connection, a read-only standby, a deadlock, resources, a lock, a shutdown, the system. */
const SQLSTATE_OUTAGE = /^(08|25|40|53|55|57|58|XX)[0-9A-Z]{3}$/;

const SYSTEM_OUTAGE =
  /^(ECONN[A-Z]+|ENET[A-Z]+|EHOST[A-Z]+|ETIMEDOUT|EPIPE|ENOTFOUND|EAI_AGAIN|ENOSPC|EDQUOT|EROFS|EIO|E[MN]FILE|ENOMEM|UND_ERR_(SOCKET|\w+_TIMEOUT))$/;

/** The error and its causes: `fetch` and most database layers wrap what went wrong. */
function chainOf(error: unknown): Error[] {
  const chain: Error[] = [];
  for (let link = error; link instanceof Error && !chain.includes(link); link = link.cause) chain.push(link);
  return chain;
}

function hasCode(error: Error, ...patterns: RegExp[]): boolean {
  return patterns.some((pattern) => pattern.test(codeOf(error) ?? ''));
}

/** A record that does not parse, a value that does not fit its column, a broken constraint. */
export function isItemError(error: unknown): boolean {
  return chainOf(error).some((link) => link instanceof BadItem || hasCode(link, SQLITE_ITEM, SQLSTATE_ITEM));
}

/** A lost connection, a locked database, a full disk, a timeout, an overloaded HTTP service. */
export function isOutage(error: unknown): boolean {
  return chainOf(error).some(
    (link) =>
      hasCode(link, SYSTEM_OUTAGE, SQLITE_OUTAGE, SQLSTATE_OUTAGE) ||
      link.name === 'TimeoutError' ||
      ('status' in link && isBusyStatus(Number(link.status))) ||
      // The pg package gives these no code.
      /^Connection terminated|is not queryable$|^timeout expired$/.test(link.message),
  );
}

function isBusyStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status < 600);
}

/** `Cannot read in.csv: there is no such file.` The system's own message repeats the path and the call. */
export function fileRefusal(verb: 'read' | 'write', path: string, cause: unknown): unknown {
  const why = FILE_CAUSES[codeOf(cause) ?? ''];
  return why ? refusal(`Cannot ${verb} ${path}: ${why}.`, cause) : cause;
}

const FILE_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'a part of that path is not a folder',
  EEXIST: 'a part of that path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};
