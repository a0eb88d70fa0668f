import { treeOf } from '../../launch/process/execution.ts';
import { isAlive } from '../../launch/process/identity.ts';
import { Termination } from '../../launch/process/termination.ts';
import { Ticket } from '../ticket.ts';
import type { AttemptRecord } from './folder.ts';
import { emptyStretch } from './log-reader.ts';
import type { Station } from './station.ts';

/** Ends what dead workers of this name left running here, and spares their mothers the wait for a lock to run out. */
export async function endLeftovers(station: Station): Promise<void> {
  await Promise.all(
    station.folder.leftovers().map(async ({ folder, record }) => {
      if (record) await endLeftover(station, folder, record);
      station.folder.remove(folder);
    }),
  );
}

async function endLeftover(station: Station, folder: string, record: AttemptRecord): Promise<void> {
  const { connection, host } = station;
  const { id, hold, stateId, name, handle, killGrace } = record;
  await new Termination(treeOf(handle, isAlive(handle)), Date.now() + killGrace, false).done;
  // The rest of it is not sent, since the secrets that it may hold are no longer known.
  const log = station.folder.keepLog(folder, id);
  station.log('warn', `Ended ${name}, which a dead worker left behind; its log is ${log}`);

  const outcome = {
    kind: 'lost',
    message: `its worker on ${host} died; its whole log is there, in ${log}`,
  } as const;
  const ticket = new Ticket(connection, station.name, id);
  const post = async (): Promise<void> => {
    const reply = await ticket.post(hold, { log: emptyStretch(0) });
    if (reply)
      await ticket.post(hold, {
        log: emptyStretch(reply.read),
        ending: { outcome, at: Date.now() },
        wakes: stateId,
      });
  };
  await connection.whileUp(post().catch((error: unknown) => connection.report(error)));
}
