// How one process learns what the others have stored.
import type { Queries } from '../sqlite.ts';
import type { Instant } from '../time/units.ts';

/** Differs from the last answer if another connection has committed since. It reads no table. */
export async function dataVersion(queries: Queries): Promise<number> {
  return (await queries.get<{ data_version: number }>('PRAGMA data_version'))?.data_version ?? 0;
}

/** For each run changed since then, a stamp that its next change will alter. */
export async function stampsSince(queries: Queries, since: Instant): Promise<Map<number, string>> {
  const rows = await queries.all<{ id: number; stamp: string }>(
    `SELECT id, updated_at || status AS stamp FROM runs INDEXED BY runs_by_update WHERE updated_at >= ?`,
    [since],
  );
  return new Map(rows.map(({ id, stamp }) => [id, stamp]));
}
