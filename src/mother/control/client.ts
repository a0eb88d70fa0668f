import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { codeOf, Failure } from '../../failure.ts';
import type { Owner } from '../../store/owner.ts';
import { socketOf, withAddress } from './address.ts';
import { type Answer, type Ask, readMessage, type Reply, type RequestType } from './protocol.ts';

/** Gives nothing if she is not listening, or if she goes or `signal` aborts before she has answered. */
export async function askMother<Type extends RequestType>(
  stateDir: string,
  mother: Owner,
  type: Type,
  ask: Ask<Type>,
  signal?: AbortSignal,
): Promise<Reply<Type> | undefined> {
  const socket = await withAddress(socketOf(stateDir, mother), open);
  if (!socket) return undefined;
  const pending = readMessage<Answer>(socket);
  socket.write(`${JSON.stringify({ type, ask })}\n`);
  const hangUp = (): void => void socket.destroy();
  if (signal?.aborted) hangUp();
  signal?.addEventListener('abort', hangUp);
  const answer = await pending;
  signal?.removeEventListener('abort', hangUp);
  hangUp();
  if (answer && 'failure' in answer) throw new Failure(answer.failure.kind, answer.failure.message);
  return answer?.reply as Reply<Type> | undefined;
}

async function open(address: string): Promise<Socket | undefined> {
  const socket = connect(address);
  try {
    await once(socket, 'connect');
    return socket;
  } catch (cause) {
    if (codeOf(cause) !== 'EACCES') return undefined;
    throw new Failure('state', "Only the state folder's owner can reach its mothers.", { cause });
  }
}
