// The mother's own log: one file of JSON lines for all the mothers of a state folder.
import { once } from 'node:events';
import { join } from 'node:path';
import type { Logger } from 'winston';
import { type Duration, isoOf } from '../time/units.ts';

export type Level = 'info' | 'warn' | 'error';

interface Entry {
  readonly time: string;
  readonly level: Level;
  readonly message: string;
  readonly pid: number;
}

// winston takes longer to load than a job takes to start, so the first jobs go first.
const LOAD_AFTER: Duration = 40;
const PATIENCE: Duration = 2000;

export class MotherLog {
  readonly #path: string;
  readonly #early: Entry[] = [];
  #timer: NodeJS.Timeout | undefined;
  #opening: Promise<Logger> | undefined;
  #logger: Logger | undefined;
  #isClosed = false;

  constructor(stateDir: string) {
    this.#path = join(stateDir, 'mother.log');
  }

  write(level: Level, message: string, about: { run?: number; job?: string } = {}, at = Date.now()): void {
    if (this.#isClosed) return;
    const entry = { time: isoOf(at), level, pid: process.pid, ...about, message };
    if (this.#logger) return void this.#logger.log(entry);
    this.#early.push(entry);
    this.#timer ??= setTimeout(() => void this.#open(), LOAD_AFTER);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    if (!this.#timer) return;
    const logger = await this.#open();
    // On a full disk the file never finishes. The store has the facts, and will have said so.
    const signal = AbortSignal.timeout(PATIENCE);
    const finished = once(logger, 'finish', { signal }).catch(() => {});
    logger.end();
    await finished;
  }

  #open(): Promise<Logger> {
    return (this.#opening ??= import('winston').then(({ default: { createLogger, format, transports } }) => {
      const options = { flags: 'a', mode: 0o600 };
      const file = new transports.File({
        filename: this.#path,
        options,
        maxsize: 2 ** 24,
        maxFiles: 3,
        tailable: true,
      });
      const logger = createLogger({
        format: format.printf((entry) => JSON.stringify(entry)),
        transports: [file],
      });
      logger.on('error', () => {});
      for (const entry of this.#early.splice(0)) logger.log(entry);
      return (this.#logger = logger);
    }));
  }
}
