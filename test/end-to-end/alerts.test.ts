import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import readWorkbook from 'read-excel-file/node';
import { describe, expect, test } from 'vitest';
import { mailServer, silentServer, SMTP_PASSWORD, webhookServer } from '../support/receivers.ts';
import { eventually, MGP, PUPPET, ROOT, sandbox } from '../support/sandbox.ts';

const ALL = ['failed', 'overdue', 'missed', 'skippedItems', 'recovered'];
const FAILS = { load: { shell: 'echo no such table; exit 3' } };
const email = (smtp, to = 'ops@example.test') => ({ smtp, from: 'mgp@example.test', to });
const alertsIn = async (box) => JSON.parse((await box.mgp('alerts', '--json')).stdout);

/** Every byte in the state folder. */
const stateOf = (box) =>
  readdirSync(box.path('state'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'))
    .join('');

describe('what raises an alert', () => {
  test('a failed run is posted and mailed, with its cause and the end of its log', async () => {
    const [box, hook, mail] = await Promise.all([sandbox(), webhookServer(), mailServer()]);
    const run = await box.start({
      name: 'night',
      notify: { webhook: hook.url, email: email(mail.url) },
      jobs: FAILS,
    });
    expect(run.exitCode).toBe(1);
    expect(hook.all).toMatchObject([
      {
        event: 'failed',
        plan: 'night',
        count: 1,
        run: { id: 1, status: 'failed' },
        jobs: [
          {
            name: 'load',
            message: 'exited with code 3',
            lastLines: ['no such table'],
            log: run.jobs.load.log,
          },
        ],
      },
    ]);
    expect(hook.all[0].text).toMatch(
      /^night: run 1 failed: load failed\nload: exited with code 3\n.*no such table/,
    );
    expect(mail.all).toMatchObject([
      { subject: '[mgp] night: run 1 failed: load failed', recipients: ['ops@example.test'] },
    ]);
    expect(mail.all[0].text).toContain('no such table');
  });

  test('repeats fold, and the success that ends them is a recovery', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    box.write({
      'plan.json': { notify: { on: ALL, webhook: hook.url }, jobs: { load: { shell: 'test -e ok' } } },
    });
    for (let time = 0; time < 3; time++) await box.start();
    expect((await alertsIn(box)).map(({ status, count }) => [status, count])).toEqual([
      ['held', 2],
      ['sent', 1],
    ]);
    box.write({ ok: '' });
    await box.mgp('resume', 3);
    await box.start();
    expect(hook.all.map(({ event }) => event)).toEqual(['failed', 'recovered']);
    expect(hook.all[1].text).toContain('run 3 succeeded, after 3 failures');
  });

  test('an ignored failure, a retry that succeeds and a stopped run raise nothing', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    const notify = { on: ALL, webhook: hook.url };
    const jobs = {
      a: { shell: 'exit 1', onFailure: 'ignore' },
      b: { shell: 'test $MGP_ATTEMPT = 2', retry: { times: 1, delay: '1ms' } },
    };
    expect((await box.start({ notify, jobs })).status).toBe('succeeded');
    box.write({ 'plan.json': { notify, jobs: { a: { script: PUPPET } } } });
    const mother = box.launch('start', 'plan.json');
    await box.meet('a');
    await mother.kill('SIGTERM');
    expect(await alertsIn(box)).toEqual([]);
  });

  test('an overdue job is told of while it runs, and not again by the next mother', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    box.write({
      'plan.json': {
        notify: { on: ALL, webhook: hook.url },
        jobs: { slow: { script: PUPPET, expect: '10ms' } },
      },
    });
    const first = box.launch('start', 'plan.json');
    const job = await box.meet('slow');
    expect(await hook.nth()).toMatchObject({
      event: 'overdue',
      run: { status: 'running' },
      jobs: [{ name: 'slow' }],
    });
    await eventually(async () => expect(await alertsIn(box)).toMatchObject([{ status: 'sent' }]));
    await first.kill('SIGKILL');
    await job.exit(0);
    expect((await box.start()).status).toBe('succeeded');
    expect(await alertsIn(box)).toMatchObject([{ event: 'overdue', count: 1 }]);
  });

  test('a job that ran long with no mother there is told of afterwards', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    const jobs = { slow: { script: PUPPET, expect: '10ms' } };
    box.write({ 'plan.json': { notify: { on: ALL, webhook: hook.url }, jobs } });
    const first = box.launch('start', 'plan.json');
    const job = await box.meet('slow');
    await first.kill('SIGKILL');
    await job.ask('new Promise((resolve) => setTimeout(resolve, 1100))');
    await job.exit(0);
    await box.start();
    expect(await alertsIn(box)).toMatchObject([{ event: 'overdue', status: 'sent', count: 1 }]);
  });

  test('the items that a job with each skipped come as one alert', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    box.write({
      'load.mjs': `import { chunkJob } from ${JSON.stringify(join(ROOT, 'dist/batch.js'))};
        export default chunkJob({ reader: () => [1, 2, 3], writer: () => () => {}, skip: { limit: 5 },
          process(n) { if (n > 1) throw new Error('bad'); return n; } });`,
    });
    const run = await box.start({
      notify: { on: ALL, webhook: hook.url },
      jobs: { load: { module: 'load.mjs', each: ['a', 'b'] } },
    });
    expect(hook.all).toMatchObject([
      { event: 'skippedItems', headline: expect.stringContaining('load skipped 4 items in run 1') },
    ]);
    expect(hook.all[0].jobs.map(({ skippedItems }) => skippedItems)).toEqual(
      [0, 1].map((index) => run.jobs[`load[${index}]`].skippedItems),
    );
  });

  test('a slot that another run stood in the way of is missed', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    box.write({
      'plan.json': {
        schedule: { every: '1s' },
        notify: { on: 'missed', webhook: hook.url },
        jobs: { a: { script: PUPPET } },
      },
    });
    const mother = box.launch('start', 'plan.json');
    expect(await hook.nth()).toMatchObject({ event: 'missed', run: { status: 'skipped' } });
    await eventually(async () => expect((await alertsIn(box)).map(({ status }) => status)).toContain('held'));
    await mother.kill('SIGTERM');
  });

  test('a scheduled run that cannot begin has failed, though its envFile held the address', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    const plan = {
      schedule: { every: '1s' },
      envFile: 'env',
      notify: { webhook: '{{env.HOOK}}' },
      jobs: { a: { shell: 'true' } },
    };
    box.write({ 'plan.json': plan, env: `HOOK=${hook.url}` });
    const mother = box.launch('start', 'plan.json');
    await mother.says(/succeeded/);
    rmSync(box.path('env'));
    expect((await hook.nth()).headline).toContain('could not begin');
    await mother.kill('SIGTERM');
  });

  test('a plan within a plan leaves the alerting to the one above', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    const notify = { webhook: hook.url };
    box.write({ 'inner.json': { notify, jobs: FAILS } });
    await box.start({ name: 'outer', notify, jobs: { inner: { plan: 'inner.json' } } });
    expect(hook.all).toMatchObject([{ plan: 'outer', event: 'failed' }]);
  });
});

describe('delivery', () => {
  test('an alert outlives its mother, and goes to the address as it is then', async () => {
    const [box, silent, hook] = await Promise.all([sandbox(), webhookServer(0), webhookServer()]);
    box.write({ 'plan.json': { notify: { webhook: silent.url }, jobs: FAILS } });
    const mother = box.launch('start', 'plan.json');
    const { id } = await silent.nth();
    await mother.kill('SIGKILL');
    await box.start({ notify: { webhook: hook.url }, jobs: { load: { shell: 'true' } } });
    expect(hook.all).toMatchObject([{ id, event: 'failed', run: { id: 1 } }]);
  });

  test.each(['SIGKILL', 'SIGINT'])(
    'a mail under way at a %s leaves no process, and is sent later',
    async (signal) => {
      const [box, silent, mail] = await Promise.all([sandbox(), silentServer(), mailServer()]);
      box.write({
        'plan.json': { notify: { email: email(`smtp://127.0.0.1:${silent.port}`) }, jobs: FAILS },
      });
      const mother = box.launch('start', 'plan.json');
      const { closed } = await silent.nth();
      await Promise.all([mother.kill(signal), closed]);
      await box.start({ notify: { email: email(mail.url) }, jobs: { load: { shell: 'true' } } });
      expect(mail.all).toMatchObject([{ subject: expect.stringContaining('run 1 failed') }]);
    },
  );

  test('a one-shot start tries again before it exits', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer(503)]);
    box.write({ 'plan.json': { notify: { webhook: hook.url }, jobs: FAILS } });
    const mother = box.launch('start', 'plan.json');
    await hook.nth();
    hook.status = 200;
    expect((await mother.ended).stderr).toContain('will be tried again: it answered 503 Service Unavailable');
    expect(await alertsIn(box)).toMatchObject([{ status: 'sent', trouble: null }]);
  });

  test('a receiver that never answers holds up no job, no other receiver and no exit', async () => {
    const [box, silent, hook] = await Promise.all([sandbox(), webhookServer(0), webhookServer()]);
    const notify = [silent, hook].map(({ url }) => ({ on: 'overdue', webhook: url }));
    box.write({
      'plan.json': {
        notify,
        jobs: { a: { script: PUPPET, expect: '1ms' }, b: { shell: 'true', after: 'a' } },
      },
    });
    const mother = box.launch('start', 'plan.json');
    await Promise.all([silent.nth(), hook.nth()]);
    await (await box.meet('a')).exit(0);
    expect(await mother.ended).toMatchObject({ exitCode: 0, stderr: expect.stringContaining('1 receiver') });
    expect((await alertsIn(box)).map(({ status }) => status)).toEqual(['sent', 'pending']);
  });

  test('an address with no value is warned of, and fails no run', async () => {
    const box = await sandbox({
      'plan.json': { notify: { webhook: '{{env.NO_HOOK}}' }, jobs: { a: { shell: 'true' } } },
    });
    expect(await box.mgp('start', 'plan.json')).toMatchObject({
      exitCode: 0,
      stderr: expect.stringContaining(
        'Nothing can be sent to notify.0.webhook: {{env.NO_HOOK}} has no value',
      ),
    });
  });

  test('the daily report is mailed at its time, with the workbook', async () => {
    const [box, hook, mail] = await Promise.all([sandbox(), webhookServer(), mailServer()]);
    await box.start({ name: 'other', jobs: FAILS });
    const reportingAt = (instant) => ({
      name: 'reporter',
      timezone: 'UTC',
      schedule: { cron: '0 0 1 1 *' },
      jobs: { a: { shell: 'true' } },
      notify: {
        report: new Date(instant).toISOString().slice(11, 19),
        webhook: hook.url,
        email: email(mail.url),
      },
    });
    // With an earlier time first, the report is owed even if the mother sees the later one only after it has passed.
    box.write({ 'reporter.json': reportingAt(Date.now() - 3_600_000) });
    const mother = box.launch('start', 'reporter.json');
    await mother.says(/reporter runs/);
    box.write({ 'reporter.json': reportingAt(Date.now() + 3000) });

    const { subject, html, text, attachments } = await mail.nth();
    expect(subject).toBe('[mgp] Daily report: 1 thing needs attention; 0 of 1 run succeeded');
    for (const body of [html, text, (await hook.nth()).text])
      expect(body).toContain('run 1 failed. load: exited with code 3');
    expect(attachments).toMatchObject([
      {
        filename: expect.stringMatching(/^mgp-report-.*\.xlsx$/),
        mimeType: expect.stringContaining('spreadsheetml'),
      },
    ]);
    const [attention] = await readWorkbook(Buffer.from(attachments[0].content));
    expect(attention.data.at(-1)).toEqual(['Failed', 'other', 'run 1 failed. load: exited with code 3']);
    await mother.kill('SIGTERM');
  });

  test('a mother mails without loading the mailer, and only a workbook loads its writer', async () => {
    const [box, mail] = await Promise.all([sandbox(), mailServer()]);
    box.write({
      'plan.json': { notify: { email: email(mail.url) }, jobs: FAILS },
      'spy.cjs': `process.on('exit', () => console.error(Object.keys(require.cache).join()))`,
    });
    const loaded = async (...args) =>
      (await box.spawn([process.execPath, '-r', './spy.cjs', MGP, ...args]).ended).stderr;
    expect(await loaded('start', 'plan.json')).not.toMatch(/nodemailer|write-excel-file/);
    expect(mail.all).toHaveLength(1);
    expect(await loaded('report')).not.toMatch(/nodemailer|write-excel-file/);
    expect(await loaded('report', '--out', 'r.xlsx')).toMatch(/write-excel-file/);
  });
});

describe('credentials and secrets', () => {
  test.each([
    ['typed into the plan', (url) => [{}, url]],
    ['partly typed', (url) => [{ env: { N: '1' } }, `${url}?name={{env.N}}`]],
    ["in the plan's env", (url) => [{ env: { URL: url } }, '{{env.URL}}']],
    ['in a parameter', (url) => [{ params: { url } }, '{{params.url}}']],
  ])('a URL %s reaches neither the state nor the terminal', async (_, place) => {
    const [box, hook, mail] = await Promise.all([sandbox(), webhookServer(400), mailServer()]);
    let said = '';
    for (const [name, url, notify] of [
      ['a', hook.url, (webhook) => ({ webhook })],
      ['b', mail.url, (smtp) => ({ email: email(smtp) })],
    ]) {
      const [keys, address] = place(url);
      box.write({ 'plan.json': { name, ...keys, notify: notify(address), jobs: FAILS } });
      said += JSON.stringify(await box.mgp('start', 'plan.json'));
    }
    expect([hook.all.length, mail.all.length]).toEqual([1, 1]);
    for (const credential of ['T0KEN', encodeURIComponent(SMTP_PASSWORD)])
      expect((stateOf(box) + said).includes(credential), credential).toBe(false);
  });

  test('a run whose stored plan has a mask for its URL can be finished without it', async () => {
    const [box, hook] = await Promise.all([sandbox(), webhookServer()]);
    const jobs = { a: { script: PUPPET } };
    box.write({ 'plan.json': { notify: { webhook: hook.url }, jobs } });
    const mother = box.launch('start', 'plan.json');
    const job = await box.meet('a');
    await mother.kill('SIGKILL');
    await job.exit(0);
    expect(await box.start({ jobs })).toMatchObject({ id: 1, status: 'succeeded' });
  });

  test('a mistake on the line of a URL does not show it', async () => {
    const box = await sandbox({
      'plan.json': '{ "notify": { "on": "faild", "webhook": "http://127.0.0.1/T0KEN" }, "jobs": {} }',
    });
    const { stderr } = await box.mgp('validate', 'plan.json');
    expect(stderr).toContain('faild');
    expect(stderr).not.toContain('T0KEN');
  });

  test('secrets are masked, and what a job prints stays text', async () => {
    const [box, hook, mail] = await Promise.all([sandbox(), webhookServer(), mailServer()]);
    box.write({
      'job.mjs': `export default ({ env }) => {
        console.log('x'.repeat(295) + env.KEY);
        throw Object.assign(new Error(env.KEY + ' <!channel> @here [a](b)\\r\\nBcc: eve@example.test'), { stack: '' });
      }`,
    });
    await box.start({
      name: 'n',
      params: { key: 'hunter2-secret' },
      env: { KEY: '{{params.key}}' },
      secrets: ['KEY'],
      notify: { webhook: hook.url, email: email(mail.url) },
      jobs: { a: { module: 'job.mjs' } },
    });
    expect(JSON.stringify([hook.all, mail.all])).not.toContain('hunt');
    expect(hook.all[0].text).toContain(
      '[secret:KEY] &lt;!channel&gt; @\u200bhere [a]\u200b(b) Bcc: eve@example.test',
    );
    expect(hook.all[0].run.params).toEqual({ key: '[secret:KEY]' });
    expect(mail.all[0].recipients).toEqual(['ops@example.test']);
  });
});

describe('mgp alerts test', () => {
  test('says how each receiver took it, and quotes no credential', async () => {
    const [box, hook, moved, mail] = await Promise.all([
      sandbox(),
      webhookServer(),
      webhookServer(302),
      mailServer(),
    ]);
    const notify = [
      { webhook: hook.url.replace('//', '//mgp:pw@'), email: email(mail.url) },
      { webhook: moved.url, email: email(mail.urlWith('s3same')) },
      { webhook: '{{params.word}}', email: email(mail.url, ['a@example.test', 'nobody@example.test']) },
      { email: email(`${mail.url}?logger=true`) },
      { email: email(mail.url, '{{params.to}}') },
    ];
    box.write({ 'plan.json': { params: { word: 'T0KEN', to: '' }, notify, jobs: FAILS } });
    const { exitCode, stdout } = await box.mgp(
      'alerts',
      'test',
      'plan.json',
      'to=a@example.test\r\nBcc: eve@example.test',
    );
    expect(stdout.trimEnd().split('\n').sort()).toEqual([
      '✓ notify.0.email: sent',
      '✓ notify.0.webhook: sent',
      '✗ notify.1.email: Invalid login: 535 [secret:password] is wrong',
      '✗ notify.1.webhook: it answered 302 Found, and redirects are not followed',
      '✗ notify.2.email: the server refused nobody@example.test',
      '✗ notify.2.webhook: its address is not a URL that begins with http:// or https://',
      '✗ notify.3.email: its URL may set only requireTLS, ignoreTLS, name, authMethod and tls.*',
      '✗ notify.4.email: "{{params.to}}" does not give an email address',
    ]);
    expect(exitCode).toBe(1);
    expect(hook.all).toMatchObject([{ event: 'test' }]);
    expect(hook.requests[0].headers.authorization).toBe(`Basic ${btoa('mgp:pw')}`);
  });

  test('refuses a plan without notify', async () => {
    const box = await sandbox({ 'plan.json': { jobs: FAILS } });
    expect(await box.mgp('alerts', 'test', 'plan.json')).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining('has no "notify"'),
    });
  });
});
