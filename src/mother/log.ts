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

// Lines are handed over in batches, which keeps the loading of winston and its streams out of a job's way.
const BATCH: Duration = 330;
const PATIENCE: Duration = 2000;

export class MotherLog {
  readonly #path: string;
  readonly #unwritten: Entry[] = [];
  #timer: NodeJS.Timeout | undefined;
  #opening: Promise<Logger> | undefined;
  #isClosed = false;

  constructor(stateDir: string) {
    this.#path = join(stateDir, 'mother.log');
  }

  write(level: Level, message: string, about: { run?: number; job?: string } = {}, at = Date.now()): void {
    if (this.#isClosed) return;
    const entry = { time: isoOf(at), level, pid: process.pid, ...about, message };
    this.#unwritten.push(entry);
    this.#timer ??= setTimeout(() => void this.#flush(), BATCH);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    if (!this.#timer && !this.#opening) return;
    const logger = await this.#flush();
    // On a full disk the file never finishes. The store has the facts, and will have said so.
    const signal = AbortSignal.timeout(PATIENCE);
    const finished = once(logger, 'finish', { signal }).catch(() => {});
    logger.end();
    await finished;
  }

  async #flush(): Promise<Logger> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const logger = await this.#open();
    for (const entry of this.#unwritten.splice(0)) logger.log(entry);
    return logger;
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
      return logger;
    }));
  }
}
