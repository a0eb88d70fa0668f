import { expect, test } from 'vitest';
import { PUPPET, ROOT, sandbox } from '../support/sandbox.ts';

const IMPORT = `import { loadPlan, startPlan } from '${ROOT}dist/index.js';`;

test('a program can be the mother, more than once, and ends by itself', async () => {
  const box = await sandbox({
    'plan.json': {
      params: { n: 1 },
      jobs: { a: { module: 'job.mjs' }, b: { module: 'job.mjs', inProcess: true } },
    },
    'job.mjs': 'export default ({ params }) => params.n',
    'main.mjs': `${IMPORT}
      const plan = await loadPlan('plan.json');
      const reports = [await startPlan(plan), await startPlan('plan.json', { params: { n: 2 } })];
      const refused = await startPlan(plan, { params: { n: 'x' } }).catch((error) => error.exitCode);
      console.log(JSON.stringify([...reports.map(({ id, jobs }) => [id, jobs.a.result, jobs.b.result]), refused]));`,
  });
  expect(await box.spawn([process.execPath, 'main.mjs']).ended).toMatchObject({
    exitCode: 0,
    stdout: '[[1,1,1],[2,2,2],2]\n',
    stderr: '',
  });
});

test('its signal stops the run, and a second start of the plan meanwhile is refused', async () => {
  const box = await sandbox({
    'plan.json': { jobs: { work: { script: PUPPET } } },
    'main.mjs': `${IMPORT}
      const controller = new AbortController();
      process.on('SIGUSR2', () => startPlan('plan.json').catch((error) => { console.log(error.exitCode); controller.abort() }));
      console.log((await startPlan('plan.json', { signal: controller.signal })).status);`,
  });
  const program = box.spawn([process.execPath, 'main.mjs']);
  await box.meet('work');
  expect((await program.kill('SIGUSR2')).stdout).toBe('3\ncancelled\n');
});

test('the entries export what is promised, and no more', async () => {
  const box = await sandbox({
    'main.mjs': `console.log(Object.keys(await import('${ROOT}dist/index.js')).join())`,
  });
  expect((await box.spawn([process.execPath, 'main.mjs']).ended).stdout).toBe('loadPlan,startPlan\n');
});
