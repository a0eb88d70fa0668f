import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { Failure, messageOf } from '../../failure.ts';
import { withAddress } from './address.ts';
import {
  type Answer,
  type Ask,
  type Envelope,
  readMessage,
  type Reply,
  type RequestType,
} from './protocol.ts';

/** The one way in which commands reach a live mother. */
export class ControlServer {
  readonly #path: string;
  readonly #server = createServer((socket) => void this.#serve(socket));
  readonly #handlers = new Map<string, (ask: never, gone: AbortSignal) => Promise<unknown>>();
  readonly #silent = new Set<Socket>();

  constructor(path: string) {
    this.#path = path;
  }

  async listen(): Promise<void> {
    mkdirSync(dirname(this.#path), { recursive: true, mode: 0o700 });
    await withAddress(this.#path, (address) => once(this.#server.listen(address), 'listening'));
    // Running out of descriptors costs one caller its connection, not the run its mother.
    this.#server.on('error', () => {});
  }

  /** A Failure that the handler throws is thrown again on the caller's side. `gone` aborts when the caller hangs up. */
  handle<Type extends RequestType>(
    type: Type,
    handler: (ask: Ask<Type>, gone: AbortSignal) => Promise<Reply<Type>>,
  ): void {
    this.#handlers.set(type, handler);
  }

  /** Requests that have come in are answered first. */
  async close(): Promise<void> {
    for (const socket of this.#silent) socket.destroy();
    await new Promise((closed) => this.#server.close(closed));
    rmSync(this.#path, { force: true });
  }

  async #serve(socket: Socket): Promise<void> {
    const gone = new AbortController();
    this.#silent.add(socket.on('close', () => gone.abort()));
    const envelope = await readMessage<Envelope>(socket);
    this.#silent.delete(socket);
    if (envelope)
      socket.end(`${JSON.stringify(await this.#answer(envelope, gone.signal))}\n`, () => socket.destroy());
    else socket.destroy();
  }

  async #answer({ type, ask }: Envelope, gone: AbortSignal): Promise<Answer> {
    try {
      const handler = this.#handlers.get(type);
      if (!handler)
        throw new Failure(
          'taken',
          `The mother that has this plan (pid ${process.pid}) cannot take "${type}".`,
        );
      return { reply: await handler(ask as never, gone) };
    } catch (error) {
      return {
        failure: { kind: error instanceof Failure ? error.kind : 'state', message: messageOf(error) },
      };
    }
  }
}
