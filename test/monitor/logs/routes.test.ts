import { appendFileSync, rmSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sandbox } from '../../support/sandbox.ts';
import { serve } from '../serve.ts';

test('no route shows a secret that the monitor can know', async () => {
  const box = await sandbox({ '.env': 'PASSWORD=hunter2' });
  await box.start({
    envFile: '.env',
    params: { key: 'sesame' },
    env: { KEY: '{{params.key}}' },
    secrets: ['PASSWORD', 'KEY'],
    jobs: { a: { shell: 'echo "it is $PASSWORD $KEY"; echo "[\\"$PASSWORD\\"]" > "$MGP_RESULT"' } },
  });
  const { raw, get, post, reaches } = await serve(box);
  await post('/api/plans/1/runs', { params: { key: 'given' } });
  await reaches(2, 'succeeded');
  expect((await get('/api/runs/2/jobs/a/log')).text).toBe('it is [secret:PASSWORD] [secret:KEY]\n');
  expect((await get('/api/runs/1/jobs/a/log')).text).toBe('it is [secret:PASSWORD] [secret:KEY]\n');
  const ofJob = ['', '/log?from=8', '/log?before=11', '/log/text', '/log/search?q=it'].map(
    (end) => `runs/1/jobs/a${end}`,
  );
  for (const path of ['plans', 'plans/1', 'runs', 'runs/1', 'runs/1/graph', ...ofJob]) {
    const response = await raw(`/api/${path}`);
    expect(response.status).toBe(200);
    expect(await response.text(), path).not.toMatch(/hunt|nter2|sesame/);
  }
});

test("only a job's own files are read, whatever a caller or a job names", async () => {
  const box = await sandbox({
    'private.txt': 'private',
    'name.mjs': 'export default ({ count }) => count({ readSkipped: 1 }, `${process.cwd()}/private.txt`);',
  });
  const { jobs } = await box.start({
    jobs: {
      a: { module: 'name.mjs' },
      b: { shell: 'echo "try $MGP_ATTEMPT"; false', retry: { times: 1, delay: '1ms' } },
    },
  });
  const { get } = await serve(box);
  expect((await get('/api/runs/1/jobs/b/log')).text).toBe('try 2\n');
  expect((await get('/api/runs/1/jobs/b/log?attempt=1')).text).toBe('try 1\n');
  rmSync(jobs.b.log);
  const refusals = {
    'a/skipped': [404, "outside its run's folder"],
    '..%2F..%2F..%2Fprivate.txt/log': [404, 'has no job'],
    'a/..%2Fprivate.txt': [400, '"file"'],
    'a/log?path=private.txt': [400, 'has no "path"'],
    'a/log?attempt=2': [404, 'has no attempt 2'],
    'b/log': [404, 'left no file'],
  };
  for (const [path, [refused, words]] of Object.entries(refusals))
    expect(await get(`/api/runs/1/jobs/${path}`)).toMatchObject({
      refused,
      message: expect.stringContaining(words),
    });
});

test('of a huge log only a window is sent, and a search answers in parts', async () => {
  const box = await sandbox();
  const { log } = (await box.start({ jobs: { a: { shell: 'echo first' } } })).jobs.a;
  // A hole takes no room on the disk.
  truncateSync(log, 5 * 2 ** 30);
  appendFileSync(log, '\nlast\n');
  const { get } = await serve(box);
  const { text, from, size } = await get('/api/runs/1/jobs/a/log');
  expect([text.slice(-6), size - from, size]).toEqual(['\nlast\n', 2 ** 16, 5 * 2 ** 30 + 6]);
  expect(await get('/api/runs/1/jobs/a/log/search?q=last')).toMatchObject({ matches: [], next: 2 ** 27 });
  expect(await get(`/api/runs/1/jobs/a/log/search?q=last&from=${from}`)).toMatchObject({
    matches: [{ offset: size - 5, text: 'last' }],
    next: null,
  });
});
