import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sqlite } from '../../src/sqlite.ts';
import { sandbox } from '../support/sandbox.ts';

const DUMPS = readdirSync(import.meta.dirname).filter((name) => name.endsWith('.sql'));

test.each(DUMPS)('a state of %s opens whole, and its failed run can be resumed', async (dump) => {
  const box = await sandbox({ mended: '' });
  mkdirSync(box.path('state'));
  const database = await Sqlite.open(box.path('state/mgp.db'), { create: true });
  await database.exec(
    readFileSync(new URL(dump, import.meta.url), 'utf8').replaceAll('/srv/billing', box.dir),
  );
  const { text } = await database.get('SELECT text FROM sources');
  await database.close();
  box.write({ 'plan.json': text });

  expect(await box.status()).toMatchObject({
    id: 1,
    plan: 'billing',
    status: 'failed',
    params: { day: '2027-03-12' },
    jobs: {
      count: { result: { rows: 42 } },
      'load[1]': { exitCode: 1, attempts: 2 },
      report: { status: 'skipped' },
    },
  });
  expect((await box.mgp('resume', 1)).exitCode).toBe(0);
  expect((await box.mgp('logs', 1, 'report')).stdout).toBe('42\n');
  expect((await box.start()).id).toBe(2);
});
