// A store in a folder of its own, for tests that need no process.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadPlan } from '../../src/plan/load.ts';
import { savePlan } from '../../src/store/plans.ts';
import { Store } from '../../src/store/store.ts';

/** The store knows one plan, which has these keys. */
export async function stateWith(keys) {
  const dir = mkdtempSync(join(tmpdir(), 'mgp-test-'));
  const store = await Store.open(dir);
  await store.exec('PRAGMA synchronous = OFF');
  onTestFinished(async () => {
    await store.close();
    rmSync(dir, { recursive: true });
  });
  writeFileSync(
    join(dir, 'plan.json'),
    JSON.stringify({ name: 'night', timezone: 'UTC', jobs: { a: { shell: 'true' } }, ...keys }),
  );
  const plan = await loadPlan(join(dir, 'plan.json'));
  return { store, plan, planId: await savePlan(store, plan, undefined) };
}
