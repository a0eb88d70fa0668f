import { Failure } from '../failure.ts';
import type { Queries, Sqlite } from '../sqlite.ts';
import { RUNS } from './migrations/1-runs.ts';
import { SCHEDULES } from './migrations/2-schedules.ts';
import { MONITOR } from './migrations/3-monitor.ts';
import { ALERTS } from './migrations/4-alerts.ts';

/** The store's version is how many of these it has had. One that has been released is never edited. */
const MIGRATIONS: readonly string[] = [RUNS, SCHEDULES, MONITOR, ALERTS];

export async function migrate(database: Sqlite, path: string): Promise<void> {
  if ((await versionOf(database, path)) === MIGRATIONS.length) return;
  await database.exec('PRAGMA journal_mode = WAL');
  await database.transaction(async (queries) => {
    // Again, since another mother may have been quicker.
    for (const migration of MIGRATIONS.slice(await versionOf(queries, path))) await queries.exec(migration);
    await queries.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
  });
}

async function versionOf(queries: Queries, path: string): Promise<number> {
  const version = (await queries.get<{ user_version: number }>('PRAGMA user_version'))?.user_version ?? 0;
  if (version <= MIGRATIONS.length) return version;
  throw new Failure(
    'state',
    `${path} was written by a newer mgp: its format is ${version}, and this one reads up to ${MIGRATIONS.length}. Upgrade mgp.`,
  );
}
