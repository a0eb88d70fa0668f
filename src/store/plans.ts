import type { Plan } from '../plan/plan.ts';
import type { Queries } from '../sqlite.ts';
import { decodeOwner, encodeOwner, type Owner } from './owner.ts';

/** What the state remembers of a plan, as of its latest run. */
export interface KnownPlan extends Pick<Plan, 'label' | 'path' | 'realPath' | 'timezone' | 'keep'> {
  readonly id: number;
  /** Who claimed it last. She may be gone. */
  readonly mother: Owner | null;
}

interface Row {
  id: number;
  label: string;
  path: string;
  real_path: string;
  timezone: string | null;
  keep: string;
  mother: string | null;
}

function planOf({ id, label, path, real_path, timezone, keep, mother }: Row): KnownPlan {
  return {
    id,
    label,
    path,
    realPath: real_path,
    timezone: timezone ?? undefined,
    keep: JSON.parse(keep) as Plan['keep'],
    mother: decodeOwner(mother),
  };
}

type Named = Pick<Plan, 'name' | 'realPath'>;

function identityOf({ name, realPath }: Named): string {
  return name === undefined ? `path:${realPath}` : `name:${name}`;
}

/** A plan that has just been given a name keeps the history that it had under its path. */
export async function findPlan(queries: Queries, plan: Named): Promise<KnownPlan | undefined> {
  const row = await queries.get<Row>(
    'SELECT * FROM plans WHERE identity IN (?1, ?2) ORDER BY identity = ?1 DESC',
    [identityOf(plan), identityOf({ ...plan, name: undefined })],
  );
  return row && planOf(row);
}

export async function planById(queries: Queries, id: number): Promise<KnownPlan | undefined> {
  const row = await queries.get<Row>('SELECT * FROM plans WHERE id = ?', [id]);
  return row && planOf(row);
}

export async function listPlans(queries: Queries): Promise<KnownPlan[]> {
  return (await queries.all<Row>('SELECT * FROM plans ORDER BY label, id')).map(planOf);
}

/** Adds the plan, or brings the row `id` up to date. */
export async function savePlan(queries: Queries, plan: Plan, id: number | undefined): Promise<number> {
  const { lastId } = await queries.run(
    `INSERT INTO plans (id, identity, label, path, real_path, timezone, keep) VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7)
     ON CONFLICT (id) DO UPDATE SET identity = ?2, label = ?3, path = ?4, real_path = ?5, timezone = ?6, keep = ?7`,
    [
      id ?? null,
      identityOf(plan),
      plan.label,
      plan.path,
      plan.realPath,
      plan.timezone ?? null,
      JSON.stringify(plan.keep),
    ],
  );
  return id ?? lastId;
}

export async function assignPlan(queries: Queries, id: number, mother: Owner): Promise<void> {
  await queries.run('UPDATE plans SET mother = ? WHERE id = ?', [encodeOwner(mother), id]);
}

/** Gives up one plan, or all that this mother has, with the runs that she leaves unfinished. */
export async function releasePlans(queries: Queries, mother: Owner, id: number | null): Promise<void> {
  const params = [encodeOwner(mother), id];
  await queries.run('UPDATE plans SET mother = NULL WHERE mother = ?1 AND id = coalesce(?2, id)', params);
  await queries.run(
    `UPDATE runs SET mother = NULL WHERE status = 'running' AND mother = ?1 AND plan_id = coalesce(?2, plan_id)`,
    params,
  );
}
