import { DAY } from '../../time/units.ts';
import type { Checkpoint, Keeper } from '../chunk/checkpoint.ts';
import { refusal } from '../errors.ts';
import type { Database } from './database.ts';

const COLUMNS = 'job TEXT PRIMARY KEY, serial BIGINT NOT NULL, checkpoint TEXT, finished_at BIGINT';

/** The row of a finished job is needed only until the mother has recorded its end. */
const KEPT_FOR = 90 * DAY;

/** Keeps the checkpoint beside the data. `save` joins the transaction that is open. */
export function tableKeeper(database: Database, key: string): Keeper {
  const { now } = database.dialect;
  return {
    async load() {
      await database.ensureTable('mgp_checkpoints', COLUMNS);
      // A write, because it must wait for the row's lock: the COMMIT of a killed process may still be under way.
      const [row] = await database.query<{ checkpoint: string | null }>(
        `INSERT INTO mgp_checkpoints (job, serial) VALUES ($1, 0)
         ON CONFLICT (job) DO UPDATE SET job = excluded.job RETURNING checkpoint`,
        [key],
      );
      return row?.checkpoint ? (JSON.parse(row.checkpoint) as Checkpoint) : undefined;
    },

    async save(checkpoint) {
      const saved = await database.query(
        `UPDATE mgp_checkpoints
         SET checkpoint = $1, serial = serial + 1, finished_at = ${checkpoint.isFinished ? now : 'NULL'}
         WHERE job = $2 AND serial = $3 RETURNING serial`,
        [JSON.stringify(checkpoint), key, checkpoint.serial - 1],
      );
      if (saved.length === 0) {
        throw refusal("Another process has moved this job's checkpoint, so this one stops.");
      }
      if (checkpoint.isFinished) {
        await database.query(`DELETE FROM mgp_checkpoints WHERE finished_at < ${now} - ${KEPT_FOR}`);
      }
    },
  };
}
