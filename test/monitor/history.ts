import { savePlan } from '../../src/store/plans.ts';
import { parsePlan } from '../../src/plan/parse.ts';
import { saveRun } from '../../src/store/runs.ts';
import { Store } from '../../src/store/store.ts';

/** Stores ended runs of the plans a.json and b.json, each `{ plan, status, dueAt }`, with ids from 1. */
export async function storeHistory(box, runs) {
  const store = await Store.open(box.path('state'));
  await store.transaction(async (queries) => {
    for (const name of ['a', 'b']) {
      const path = box.path(`${name}.json`);
      box.write({
        [`${name}.json`]: { name, timezone: 'Asia/Tokyo', jobs: { j: { shell: 'true', expect: '2s' } } },
      });
      await savePlan(queries, parsePlan(box.read(path), { path, realPath: path }), undefined);
    }
    for (const [index, { plan, status, dueAt }] of runs.entries()) {
      const record = {
        id: index + 1,
        planId: plan === 'a' ? 1 : 2,
        plan,
        status,
        dueAt,
        startedAt: dueAt,
        endedAt: dueAt + 1000,
        resumedAt: null,
        origin: 'schedule',
        params: {},
        parent: null,
        reason: null,
        message: null,
      };
      await saveRun(queries, { record, mother: null, updatedAt: dueAt }, null);
    }
  });
  await store.close();
}
