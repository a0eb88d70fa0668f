import { randomUUID } from 'node:crypto';
import type { Assignment, Execution, Launcher } from '../launch/launcher.ts';
import { parseAddress } from './address.ts';
import { Connection, type Log } from './connection.ts';
import { RemoteExecution, type RemoteHandle, type Route } from './execution.ts';
import { messageFor } from './message.ts';
import { Outbox } from './outbox.ts';
import { newsChannel } from './protocol.ts';
import { Ticket } from './ticket.ts';

export interface RemoteOptions {
  readonly url: string | undefined;
  /** Names the mother's state folder among all that share this Redis. */
  readonly stateId: string;
  readonly log: Log;
}

export type RemoteLauncher = Launcher & { close(): Promise<void> };

/** Runs each attempt on a worker. Throws a Failure if the URL is missing or malformed. */
export function remoteLauncher({ url, stateId, log }: RemoteOptions): RemoteLauncher {
  const connection = new Connection(parseAddress(url), log);
  const outboxes = new Map<string, Outbox>();
  const followed = new Map<string, RemoteExecution>();
  connection.listen(newsChannel(stateId), (id) => void followed.get(id)?.look());

  function routeTo({ worker, id }: RemoteHandle): Route {
    const outbox = outboxes.get(worker) ?? new Outbox(worker, connection, log);
    outboxes.set(worker, outbox);
    return { connection, outbox, ticket: new Ticket(connection, worker, id), log };
  }

  function follow(execution: RemoteExecution): Execution {
    followed.set(execution.handle.id, execution);
    void execution.ended.then(() => followed.delete(execution.handle.id));
    return execution;
  }

  return {
    spawnsAhead: () => false,

    prepare(assignment: Assignment) {
      const message = messageFor(assignment, stateId);
      // No id is used twice, so a late outcome has no newer attempt to land on.
      const route = routeTo({ worker: assignment.job.worker ?? '', id: randomUUID() });
      return follow(new RemoteExecution(assignment, route, { message }));
    },

    adopt(assignment, { handle, sample }) {
      return follow(new RemoteExecution(assignment, routeTo(handle as RemoteHandle), { sample }));
    },

    async close() {
      connection.close();
    },
  };
}
