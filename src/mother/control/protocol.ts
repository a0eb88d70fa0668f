// A connection carries one request and its reply, each a line of JSON.
import type { Socket } from 'node:net';
import type { FailureKind } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import type { Omission } from '../schedule/backfill.ts';
import type { Triggered, Wish } from '../schedule/requests.ts';

/** Each kind of request, with what it carries and what it gets back. `by` completes "stopped by …". */
export interface Requests {
  /** The reply comes when the processes are gone. It is false if this mother does not have the run. */
  stop: { ask: { run: number; job: string | null; by: string; forced: boolean }; reply: boolean };
  mark: { ask: { run: number; job: string; by: string }; reply: boolean };
  /** The plan has been paused or unpaused. */
  reconsider: { ask: { planId: number }; reply: boolean };
  trigger: { ask: { planId: number; params: JsonObject; origin: string }; reply: Triggered };
  /** The reply comes when the run has had its turn to begin, and is its id. */
  queue: { ask: { planId: number; wish: Wish }; reply: number | Omission };
}

export type RequestType = keyof Requests;
export type Ask<Type extends RequestType> = Requests[Type]['ask'];
export type Reply<Type extends RequestType> = Requests[Type]['reply'];

export interface Envelope {
  readonly type: string;
  readonly ask: unknown;
}

export type Answer =
  | { readonly reply: unknown }
  | { readonly failure: { kind: FailureKind; message: string } };

/** Nothing if the other side goes first, or sends something else. */
export function readMessage<Message>(
  stream: Pick<Socket, 'on' | 'setEncoding'>,
): Promise<Message | undefined> {
  return new Promise((resolve) => {
    let text = '';
    stream.setEncoding('utf8');
    stream.on('data', (chunk: string) => {
      text += chunk;
      if (!chunk.endsWith('\n')) return;
      try {
        resolve(JSON.parse(text) as Message);
      } catch {
        resolve(undefined);
      }
    });
    stream.on('error', () => resolve(undefined));
    stream.on('close', () => resolve(undefined));
  });
}
