import { join } from 'node:path';
import readWorkbook from 'read-excel-file/node';
import { expect, test } from 'vitest';
import { webhookServer } from '../support/receivers.ts';
import { PUPPET, ROOT, sandbox } from '../support/sandbox.ts';

const reportOf = async (box, ...args) =>
  JSON.parse((await box.mgp('report', '--format', 'json', ...args)).stdout);

test('sums up each plan and job, with what needs attention first', async () => {
  const box = await sandbox({
    'fine.json': { name: 'all fine', jobs: { a: { shell: 'true' } } },
    'load.mjs': `import { chunkJob } from ${JSON.stringify(join(ROOT, 'dist/batch.js'))};
      export default chunkJob({ reader: () => [1, 2, 3], writer: () => () => {}, skip: { limit: 5 },
        process(n) { if (n === 2) throw new Error('bad'); return n; } });`,
  });
  await box.mgp('start', 'fine.json');
  const jobs = {
    load: { module: 'load.mjs', each: ['a', 'b'] },
    check: { shell: 'test $MGP_RUN_ID = 2 && sleep 1.1', expect: '50ms' },
    send: { shell: 'true', after: 'check' },
  };
  const good = await box.start({ name: 'night', jobs });
  await box.start();

  const { attention, plans } = await reportOf(box);
  expect(attention.map(({ kind, job, run }) => [kind, job, run])).toEqual([
    ['failed', 'check', 3],
    ['skippedItems', 'load', null],
    ['slow', 'check', null],
  ]);
  const took = ({ startedAt, endedAt }) => Date.parse(endedAt) - Date.parse(startedAt);
  expect(plans).toMatchObject([
    {
      plan: 'night',
      expected: null,
      made: 2,
      succeeded: 1,
      failed: 1,
      withSkippedItems: 2,
      averageMs: took(good),
      jobs: [
        {
          job: 'load',
          made: 2,
          succeeded: 2,
          withSkippedItems: 2,
          counters: { read: 12, written: 8, processSkipped: 4 },
        },
        {
          job: 'check',
          made: 2,
          succeeded: 1,
          failed: 1,
          averageMs: took(good.jobs.check),
          expectMs: 50,
          counters: null,
        },
        { job: 'send', made: 1, succeeded: 1, skipped: 1 },
      ],
    },
    { plan: 'all fine', made: 1, succeeded: 1 },
  ]);

  const { stdout } = await box.mgp('report');
  expect(stdout).toMatch(/^3 things need attention; 2 of 3 runs succeeded\n/);
  expect(stdout).toMatch(/^ {2}check +– +2 +1 +1 +0 +\S+ +50ms$/m);
  expect(stdout).toMatch(/^night +load +read 12, written 8, filtered 0, read skipped 0, process skipped 4/m);

  await box.mgp('report', '--out', 'night.xlsx');
  const sheets = Object.fromEntries(
    (await readWorkbook(box.path('night.xlsx'))).map(({ sheet, data }) => [sheet, data]),
  );
  expect(Object.keys(sheets)).toEqual(['Needs attention', 'Plans', 'Jobs', 'Batch counters']);
  expect(sheets.Jobs[2]).toEqual(['night', 'check', null, 2, 1, 1, 0, took(good.jobs.check) / 1000, 0.05]);
  expect(sheets['Batch counters'].map((row) => row.slice(0, 4))).toEqual([
    ['Plan', 'Job', 'Read', 'Written'],
    ['night', 'load', 12, 8],
  ]);

  expect((await reportOf(box, 'fine.json')).plans).toMatchObject([{ plan: 'all fine' }]);
  expect(await reportOf(box, '--from', good.dueAt, '--to', good.endedAt)).toMatchObject({
    plans: [{ plan: 'night', made: 1, failed: 0 }],
  });
  expect(await reportOf(box, '--from', '-2d', '--to', '-1d')).toMatchObject({ attention: [], plans: [] });
});

test('tells of a recovery, an ignored failure, an interrupted run and an alert that did not arrive', async () => {
  const [box, hook] = await Promise.all([sandbox(), webhookServer(400)]);
  const jobs = { a: { shell: 'test $MGP_RUN_ID = 2' }, b: { shell: 'false', onFailure: 'ignore' } };
  await box.start({ name: 'n', notify: { webhook: hook.url }, jobs });
  await box.start();
  box.write({ 'plan.json': { name: 'n', jobs: { c: { script: PUPPET } } } });
  const mother = box.launch('start', 'plan.json');
  const job = await box.meet('c');
  await mother.kill('SIGKILL');
  await job.exit();
  expect((await reportOf(box)).attention.map(({ text }) => text)).toEqual([
    "run 3 has lost its mother; the plan's next start finishes it",
    'a message did not reach notify.0.webhook: it answered 400 Bad Request',
    '1 of 3 runs failed, namely run 1. a: exited with code 1. Run 2 has succeeded since',
    'b failed in 2 of 2 runs',
  ]);
});

test("names and messages stay text, and a plan's secrets stay masked", async () => {
  const name = '=1+1';
  const box = await sandbox({
    [`${name}.json`]: { secrets: ['KEY'], env: { KEY: 'hunter2' }, jobs: { '-1': { module: 'job.mjs' } } },
    'job.mjs': `export default ({ env }) => { throw new Error('<img src=x> & \\x1b[2J' + env.KEY); }`,
  });
  await box.mgp('start', `./${name}.json`);
  const message = 'run 1 failed. -1: <img src=x> & [secret:KEY]';
  expect((await box.mgp('report')).stdout).toContain(message);
  const { stdout: html } = await box.mgp('report', '--format', 'html');
  expect(html).toContain('&#60;img src=x&#62; &#38; [secret:KEY]');
  expect(html).not.toContain('<img');
  await box.mgp('report', '--format', 'xlsx', '--out', 'book');
  const [attention, , jobs] = await readWorkbook(box.path('book'));
  expect(attention.data.at(-1)).toEqual(['Failed', name, message]);
  expect(jobs.data[1].slice(0, 2)).toEqual([name, '-1']);
});

test('an empty state gives an empty report, and bad usage names its cause', async () => {
  const box = await sandbox();
  expect((await box.mgp('report')).stdout).toMatch(/^Nothing needs attention; no runs\n/);
  for (const [line, cause] of [
    ['--from 03/04/2027', 'ambiguous'],
    ['--from 2027-03-02 --to 2027-03-01', 'The period is empty'],
    ['--format pdf', 'text, json, html, xlsx'],
    ['--out no/such/folder.html', 'Cannot write the report'],
  ])
    expect(await box.mgp('report', ...line.split(' '))).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining(cause),
    });
});
