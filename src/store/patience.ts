import { setTimeout as pause } from 'node:timers/promises';
import { codeOf } from '../failure.ts';
import type { Queries } from '../sqlite.ts';
import { type Duration, SECOND } from '../time/units.ts';

/** For SQLite's own wait, after which we look whether anyone is getting anywhere. */
export const BUSY_TIMEOUT: Duration = SECOND;

const PATIENCE: Duration = 10 * SECOND;

/**
 * Tries again while the store is locked. SQLite's lock is not fair, so among many mothers on a busy
 * machine one may wait long; she gives up only when nobody has committed anything for a while.
 */
export async function patiently<T>(database: Queries, attempt: () => Promise<T>): Promise<T> {
  let seen: { version: unknown; at: number } | undefined;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (codeOf(error) !== 'SQLITE_BUSY') throw error;
      const version = (
        await database.get<{ data_version: number }>('PRAGMA data_version').catch(() => undefined)
      )?.data_version;
      if (!seen || seen.version !== version) seen = { version, at: performance.now() };
      else if (performance.now() - seen.at > PATIENCE) throw error;
      // For some locks, such as the one that turns WAL on, SQLite does not wait at all.
      await pause(20 * Math.random());
    }
  }
}
