import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, Failure } from '../../failure.ts';
import { makeFolder } from '../../folder.ts';
import type { ProcessHandle } from '../../launch/process/execution.ts';
import { identityOf, isAlive } from '../../launch/process/identity.ts';
import type { Duration, Instant } from '../../time/units.ts';
import { queueOf } from '../protocol.ts';
import type { Hold } from '../ticket.ts';
import { logIn } from './assignment.ts';

/** What a worker's successor needs to end an attempt. It is on disk before the go. */
export interface AttemptRecord {
  readonly id: string;
  readonly hold: Hold;
  readonly stateId: string;
  readonly name: string;
  readonly handle: ProcessHandle;
  readonly killGrace: Duration;
}

export interface Leftover {
  readonly folder: string;
  /** Absent if its job was never let through the gate. */
  readonly record: AttemptRecord | undefined;
}

const RECORD = 'attempt.json';

/**
 * A worker's part of a state folder, which others of its name on this machine may share:
 *
 *     attempts/PID_START_BOOT_RANDOM/   an attempt under way, named after its worker's process
 *     runs/UUID/                        the `workDir`s of a run's jobs
 *     lost/                             the logs of attempts whose worker died
 *     state/                            the runs of `plan` jobs, apart from this machine's own
 */
export class WorkerFolder {
  readonly stateDir: string;
  readonly #root: string;
  readonly #owner: string;
  /** Making and removing a folder would be a good part of a short job's cost, so they are used again. */
  readonly #spare: string[] = [];

  constructor(stateDir: string, worker: string) {
    this.#root = join(stateDir, 'workers', queueOf(worker).replace(/^\./, '%2E'));
    this.stateDir = join(this.#root, 'state');
    const { pid, start, boot } = identityOf(process.pid);
    this.#owner = `${pid}_${start}_${encodeURIComponent(boot)}`;
    for (const part of ['attempts', 'runs', 'lost']) ensured(join(this.#root, part));
  }

  newAttempt(): string {
    const fresh = (): string => join(this.#root, 'attempts', `${this.#owner}_${randomUUID().slice(0, 8)}`);
    return ensured(this.#spare.pop() ?? fresh());
  }

  endAttempt(folder: string): void {
    for (const name of readdirSync(folder)) this.remove(join(folder, name));
    this.#spare.push(folder);
  }

  close(): void {
    for (const folder of this.#spare.splice(0)) this.remove(folder);
  }

  /** Made only if a job makes its `workDir`. */
  workFolderOf(runUuid: string): string {
    return join(this.#root, 'runs', runUuid);
  }

  record(folder: string, record: AttemptRecord): void {
    writing(folder, () => writeFileSync(join(folder, RECORD), JSON.stringify(record), { mode: 0o600 }));
  }

  remove(folder: string): void {
    rmSync(folder, { recursive: true, force: true });
  }

  /** The attempts of workers that have died. */
  leftovers(): Leftover[] {
    return this.#list('attempts')
      .filter((folder) => {
        const [, pid, start, boot] = /\/(\d+)_(-?\d+)_([^/]*)_\w+$/.exec(folder) ?? [];
        return (
          boot !== undefined &&
          !isAlive({ pid: Number(pid), start: Number(start), boot: decodeURIComponent(boot) })
        );
      })
      .map((folder) => ({ folder, record: readRecord(folder) }));
  }

  /** Returns where the log now is. */
  keepLog(folder: string, id: string): string {
    const kept = join(this.#root, 'lost', `${encodeURIComponent(id)}.log`);
    if (existsSync(logIn(folder))) renameSync(logIn(folder), kept);
    return kept;
  }

  /** No worker hears that a run has ended, so its files go by their age. */
  prune(before: Instant): void {
    for (const path of [...this.#list('runs'), ...this.#list('lost')]) {
      if (!hasChangedSince(path, before)) this.remove(path);
    }
  }

  #list(part: string): string[] {
    const folder = ensured(join(this.#root, part));
    return readdirSync(folder).map((name) => join(folder, name));
  }
}

function hasChangedSince(path: string, instant: Instant): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || stats.mtimeMs >= instant) return true;
  return stats.isDirectory() && readdirSync(path).some((name) => hasChangedSince(join(path, name), instant));
}

function readRecord(folder: string): AttemptRecord | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, RECORD), 'utf8')) as AttemptRecord;
  } catch {
    return undefined;
  }
}

function ensured(path: string): string {
  writing(dirname(path), () => makeFolder(path, 0o700));
  return path;
}

function writing(folder: string, write: () => void): void {
  try {
    write();
  } catch (cause) {
    throw new Failure('state', `The worker cannot write in ${folder}: ${codeOf(cause)}.`, { cause });
  }
}
