import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, linkSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, Failure, messageOf } from '../failure.ts';

export interface Token {
  readonly value: string;
  /** Where it is kept, unless the user gave it. */
  readonly file: string | undefined;
}

/** Takes MGP_TOKEN out of the environment, or the jobs started from here could print it into their logs. */
export function claimToken(stateDir: string): Token {
  const given = process.env['MGP_TOKEN']?.trim();
  Reflect.deleteProperty(process.env, 'MGP_TOKEN');
  if (given) return { value: checked(given, 'MGP_TOKEN'), file: undefined };
  const file = join(stateDir, 'monitor-token');
  return { value: checked(readOrMake(file), file), file };
}

function checked(value: string, source: string): string {
  if (/^[!-~]{1,1024}$/.test(value)) return value;
  throw new Failure(
    'usage',
    `${source} must hold 1 to 1024 ASCII characters and no space, since the token travels in a header.`,
  );
}

function readOrMake(file: string): string {
  try {
    if (!existsSync(file)) make(file);
    chmodSync(file, 0o600);
    return readFileSync(file, 'utf8').trim();
  } catch (cause) {
    throw new Failure('state', `Cannot keep the token in ${file}: ${messageOf(cause)}`, { cause });
  }
}

/** A link appears whole or not at all, so two monitors that start together agree. */
function make(file: string): void {
  const draft = `${file}.${process.pid}`;
  try {
    writeFileSync(draft, `${randomBytes(32).toString('base64url')}\n`, { mode: 0o600 });
    linkSync(draft, file);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}
