import { closeSync, existsSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { openInState } from '../launch/files.ts';

const DELIVERED = '\ndelivered';

/**
 * How far the sending of an attempt got, in a file beside its log. When the next mother finds nothing
 * in Redis, this tells a message that never arrived from one that Redis forgot, which may have run.
 */
export class Postmark {
  readonly #path: string;

  constructor(log: string, id: string) {
    this.#path = log.replace(/log$/, `${id.slice(-8)}.sent`);
  }

  /** Before the message leaves. Throws a Failure if the state cannot be written. */
  sendingTo(server: string): void {
    this.#append(server);
  }

  delivered(): void {
    try {
      this.#append(DELIVERED);
    } catch {
      // The store will report a full disk.
    }
  }

  /** Given that `server` does not have the message now. */
  neverArrivedAt(server: string): boolean {
    const text = existsSync(this.#path) ? readFileSync(this.#path, 'utf8') : '';
    return text === '' || text === server;
  }

  remove(): void {
    rmSync(this.#path, { force: true });
  }

  #append(text: string): void {
    const descriptor = openInState(this.#path);
    try {
      writeSync(descriptor, text);
    } finally {
      closeSync(descriptor);
    }
  }
}
