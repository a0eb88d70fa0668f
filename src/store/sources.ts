// The text of a plan as a run began with it, so that a later mother finishes the same run
// whatever has become of the file.
import { createHash } from 'node:crypto';
import type { Plan } from '../plan/plan.ts';
import type { Queries } from '../sqlite.ts';

export type Source = Pick<Plan, 'path' | 'realPath' | 'source'>;

export async function saveSource(queries: Queries, { path, realPath, source }: Source): Promise<number> {
  const digest = createHash('sha256').update(`${path}\0${realPath}\0`).update(source).digest('hex');
  const known = await queries.get<{ id: number }>('SELECT id FROM sources WHERE digest = ?', [digest]);
  if (known) return known.id;
  const sql = 'INSERT INTO sources (digest, path, real_path, text) VALUES (?, ?, ?, ?)';
  return (await queries.run(sql, [digest, path, realPath, source])).lastId;
}

/** A slot that was skipped has none. */
export function sourceOfRun(queries: Queries, runId: number): Promise<Source | undefined> {
  return queries.get<Source>(
    `SELECT path, real_path AS realPath, text AS source
     FROM runs JOIN sources ON sources.id = source_id WHERE runs.id = ?`,
    [runId],
  );
}
