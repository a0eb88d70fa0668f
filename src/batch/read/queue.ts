import { checkKeys, durationOf, type Path, someText } from '../arguments.ts';
import { refusal } from '../errors.ts';
import { pause } from '../pause.ts';
import type { Target } from '../sql/database.ts';
import { type PostgresConnection, postgresTarget } from '../sql/postgres.ts';
import { type QueueSpec, QueueTable, type State } from '../sql/queue-table.ts';
import { sqliteTarget } from '../sql/sqlite.ts';
import { type AnyRow, takeOut } from './query.ts';
import { makeReader, type Page, type Reader, type Reading, type ReadScope } from './reader.ts';

export interface QueueOptions {
  readonly table: string;
  /** A unique column. Rows are taken in its order. */
  readonly key: string;
  /** The column that tells whether a row has been processed. */
  readonly column: string;
  /** Its value in a row that waits. Without it: NULL. */
  readonly pending?: State;
  /** Its value afterwards. Without it: the time, in UTC. */
  readonly done?: State;
  /** Its value in a row that was skipped. Without it: as `done`. */
  readonly skipped?: State;
  /** Looks for new rows this often, until the job is stopped. Without it, the job ends when no row waits. */
  readonly poll?: string;
  /** How long a process may be silent before its rows go to another. */
  readonly lease?: string;
}

const KEYS = ['table', 'key', 'column', 'pending', 'done', 'skipped', 'poll', 'lease'] as const;

/** How often a job that would otherwise be finished looks at the rows that others hold. */
const LOOK_AGAIN = 200;

/** Claims the rows of a table that wait, and marks them done in the transaction that writes them. */
export function sqliteQueue<Row = AnyRow>(path: Path, options: QueueOptions): Reader<Row> {
  checkKeys('sqliteQueue', options, KEYS);
  return queueReader('sqliteQueue', sqliteTarget('sqliteQueue', path), options);
}

/** Claims the rows of a table that wait, and marks them done in the transaction that writes them. */
export function postgresQueue<Row = AnyRow>(
  connection: PostgresConnection,
  options: QueueOptions & { readonly schema?: string },
): Reader<Row> {
  checkKeys('postgresQueue', options, [...KEYS, 'schema']);
  return queueReader('postgresQueue', postgresTarget('postgresQueue', connection), options);
}

function queueReader<Row>(name: string, target: Target, options: QueueOptions): Reader<Row> {
  for (const key of ['table', 'key', 'column'] as const) someText(`${name}'s ${key}`, options[key]);
  const { pending = null, done, skipped } = options;
  if (pending !== null && done === undefined) throw refusal(`With "pending", ${name} needs "done" too.`);
  if (done === pending || skipped === pending)
    throw refusal(`${name}'s "done" and "skipped" must differ from "pending".`);
  const interval = options.poll === undefined ? undefined : durationOf(`${name}'s poll`, options.poll);
  const spec = { ...options, pending, lease: durationOf(`${name}'s lease`, options.lease ?? '30s') };
  const reader = makeReader('a queue', async (_, scope) => openQueue<Row>(target, spec, interval, scope));
  return { ...reader, queue: { target, isEndless: interval !== undefined } };
}

function openQueue<Row>(
  target: Target,
  spec: QueueSpec,
  interval: number | undefined,
  scope: ReadScope,
): Reading<Row> {
  const { transaction, signal, retrying } = scope;
  if (!transaction) throw refusal('A queue can only be the reader of a chunk job, which marks its rows.');
  // A connection of its own, since others must see a claim while the chunk is still uncommitted.
  const database = target.connect();
  const table = new QueueTable(database, spec, transaction.owner);
  let held = new Map<Row, string>();
  let reading: Promise<unknown> = Promise.resolve();

  const read = async (most: number): Promise<Page<Row> | undefined> => {
    for (;;) {
      const rows = await retrying('Claiming rows', () => table.claim(most));
      held = new Map(rows.map((row) => [row as Row, String(takeOut(row, 'mgp_key'))]));
      if (held.size > 0) return { entries: [...held.keys()] };
      // Rows that another process holds still count: it may be dead.
      if (interval === undefined && !(await retrying('Looking at the queue', () => table.hasPending())))
        return undefined;
      await pause(interval ?? LOOK_AGAIN, signal);
    }
  };

  return {
    claims: {
      markDone: () => table.markDone(transaction.database, [...held.values()]),
      markSkipped: (rows) =>
        table.markSkipped(
          transaction.database,
          rows.flatMap((row) => held.get(row) ?? []),
        ),
    },
    read: (most) => (reading = read(most)),
    position: () => null,
    async close() {
      await reading.catch(() => {});
      await table.release();
      await database.close();
    },
  };
}
