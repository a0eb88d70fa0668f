// One file, so that only one browser runs at a time.
import { once } from 'node:events';
import { appendFileSync, mkdirSync, symlinkSync, truncateSync } from 'node:fs';
import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually, PUPPET, ROOT, sandbox } from '../../support/sandbox.ts';
import { storeHistory } from '../history.ts';
import { farFromNow, keepSchedule, serve } from '../serve.ts';
import { act, executablePath, inChromium, press, region, shows } from './browser.ts';

const NIGHT = {
  name: 'night',
  jobs: {
    fetch: { shell: `echo '{"rows":42}' > "$MGP_RESULT"` },
    load: {
      shell: 'echo "disk is full, try $MGP_ATTEMPT"; exit 3',
      after: 'fetch',
      retry: { times: 1, delay: '1ms' },
    },
    mail: { shell: 'true', after: 'load' },
  },
};

describe.skipIf(!executablePath)('the page', () => {
  const open = inChromium();

  test("an operator gets from the link to a failure's log in one click, and on by keyboard", async () => {
    const box = await sandbox();
    const monitor = await serve(box);
    const page = await open(monitor.link);
    await shows(page, 'No plan has run here yet');
    expect(page.url()).toBe(`${monitor.origin}/#/`);

    await box.start(NIGHT);
    await shows(page, '1 of 1 plan needs attention');
    await page.getByText('Open log').click();
    await shows(region(page, 'Log'), 'disk is full, try 2');
    await shows(region(page, 'Timeline'), 'needed load to succeed, but it failed');
    expect(await region(page, 'Timeline').getByLabel('on the critical path').count()).toBe(2);
    expect(await region(page, 'Graph').getByRole('link').allInnerTexts()).toEqual(
      ['fetch\\s+succeeded', 'load\\s+failed', 'mail\\s+skipped'].map((words) =>
        expect.stringMatching(words),
      ),
    );
    await press(page, 'Attempts (2)');
    await page.getByRole('link', { name: 'Log 1' }).click();
    await shows(region(page, 'Log'), 'disk is full, try 1');

    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download the log')]);
    expect(box.read(await download.path())).toBe('disk is full, try 1\n');

    await page.keyboard.press('k');
    await shows(region(page, 'Job'), 'It printed nothing');
    await press(page, 'Result');
    const colleague = await open(page.url());
    await colleague.getByLabel('Token').fill('wrong');
    await press(colleague, 'Sign in');
    await shows(colleague, 'That is not the token');
    await colleague.getByLabel('Token').fill(monitor.token);
    await colleague.keyboard.press('Enter');
    await shows(region(colleague, 'Result'), '"rows": 42');

    await page.keyboard.press('h');
    await shows(region(page, 'Runs'), 'load failed');
    await page.keyboard.press('j');
    await page.keyboard.press('Enter');
    await page.waitForURL(/#\/runs\/1$/);
  });

  test('a run is started, watched live, stopped, marked and resumed', async () => {
    const box = await sandbox();
    const work = { module: PUPPET, if: { 'params.day': 'monday' } };
    await box.start({
      name: 'p',
      params: { day: 'sunday', count: 1 },
      jobs: { work, next: { shell: 'true', after: 'work' } },
    });
    const monitor = await serve(box);
    const page = await open(monitor.link);
    await act(page, 'Run', async (dialog) => {
      await dialog.getByLabel('day').fill('monday');
      await dialog.getByLabel('count').fill('many');
    });
    await shows(page.getByRole('dialog'), 'must be a number');
    await page.getByLabel('count').fill('2');
    await page.keyboard.press('Enter');

    const job = await box.meet('work');
    await shows(region(page, 'Timeline'), 'waits for work');
    await shows(page, 'Nothing has been printed yet');
    await job.ask("(console.log('line one'), context.progress(3, 10))");
    await shows(region(page, 'Log'), 'line one');
    await job.ask("console.log('line two')");
    await shows(region(page, 'Log'), /^line one\nline two\n$/);
    await shows(region(page, 'Job'), '3 of 10');
    await shows(region(page, 'Job'), 'Peak memory');

    await act(page, 'Stop');
    await shows(region(page, 'Actions'), 'Stopped run 2');
    await act(page, 'Mark done');
    await shows(region(page, 'Job'), 'marked as done by 127.0.0.1 (monitor)');
    await act(page, 'Resume');
    await shows(region(page, 'Graph'), '2 succeeded');
    expect(await monitor.reaches(2, 'succeeded')).toMatchObject({ params: { day: 'monday', count: 2 } });
  });

  test("a schedule is paused and simulated, and its mother's death stands out in many tabs at once", async () => {
    const box = await sandbox({
      'plan.json': {
        timezone: 'UTC',
        schedule: { cron: farFromNow() },
        jobs: { a: { shell: 'true', expect: '90m' } },
      },
    });
    const monitor = await serve(box);
    const mother = await keepSchedule(box, monitor);
    const page = await open(monitor.link);
    await shows(page, 'Nothing needs attention');
    await act(page, 'Pause');
    await shows(region(page, 'Plans'), /^paused$/);
    await act(page, 'Unpause');
    await page.getByRole('link', { name: 'Coming day' }).click();
    await shows(page, /1 run, .* for 1h30m/);

    // More than the six connections that a browser opens to one host.
    const tabs = [];
    for (let count = 0; count < 7; count++) {
      tabs.push(await page.context().newPage());
      await tabs[count].goto(monitor.origin);
      await shows(tabs[count], 'Nothing needs attention');
    }
    await page.close();
    await mother.kill('SIGKILL');
    for (const tab of tabs) await shows(region(tab, 'Verdict'), 'has no mother');
    await monitor.process.kill('SIGTERM');
    await shows(tabs[6], 'this may be out of date');
  });

  test('history is filtered, paged and charted against expect', async () => {
    const box = await sandbox();
    const days = Array.from({ length: 60 }, (_, day) => Date.parse('2026-03-01T23:30Z') + day * 86_400_000);
    await storeHistory(
      box,
      days.map((dueAt, day) => ({
        plan: day % 2 ? 'b' : 'a',
        status: day % 3 ? 'succeeded' : 'failed',
        dueAt,
      })),
    );
    const page = await open((await serve(box)).link);
    const lists = (ids) =>
      eventually(async () =>
        expect(
          await region(page, 'Runs')
            .getByText(/^#\d+$/)
            .allInnerTexts(),
        ).toEqual(ids.map((id) => `#${id}`)),
      );
    await page.getByRole('link', { name: 'History' }).click();
    await page.getByText('Older').first().click();
    await lists([10, 9, 8, 7, 6, 5, 4, 3, 2, 1]);
    await page.getByLabel('Plan', { exact: true }).selectOption('a');
    await page.getByLabel('Status').selectOption('failed');
    await page.getByLabel('From').fill('2026-03-07');
    await page.getByLabel('To', { exact: true }).fill('2026-03-19');
    await lists([19, 13, 7]);
    await page.reload();
    await lists([19, 13, 7]);
    await shows(region(page, 'Durations'), 'expected 2s');
    expect(await region(page, 'Durations').getByTitle('failed after 1s').count()).toBe(3);
  });

  test('a gigabyte log and a run of 1,000 jobs open without being loaded whole, and the log is searched', async () => {
    const box = await sandbox();
    const idle = Array.from({ length: 999 }, (_, index) => [
      `job ${index}`,
      { shell: 'true', after: index ? `job ${index >> 1}` : 'big' },
    ]);
    const { jobs } = await box.start({
      jobs: { big: { shell: 'echo start; echo a Needle; echo more; false' }, ...Object.fromEntries(idle) },
    });
    truncateSync(jobs.big.log, 2 ** 30);
    appendFileSync(jobs.big.log, `\nan earlier line\n${'a line\n'.repeat(10_000)}the end\n`);
    const page = await open((await serve(box)).link);
    await page.getByText('Open log').click();
    await shows(region(page, 'Log'), 'the end');
    await shows(region(page, 'Graph'), '999 skipped');
    expect(await region(page, 'Timeline').getByRole('link').count()).toBeLessThan(100);
    const loaded = await page.evaluate(() =>
      performance.getEntriesByType('resource').reduce((sum, each) => sum + each.transferSize, 0),
    );
    expect(loaded).toBeLessThan(2 ** 22);

    await page.getByRole('button', { name: /^Show earlier/ }).click();
    await shows(region(page, 'Log'), 'an earlier line');

    await page.keyboard.press('/');
    await page.keyboard.type('needle');
    await region(page, 'Matches').getByText('a Needle').click();
    await shows(region(page, 'Log'), /^start\na Needle\nmore/);
    await page.getByLabel('Filter jobs').fill('job 998');
    await region(page, 'Timeline').getByRole('link').click();
    await shows(region(page, 'Job'), 'needed job 499 to succeed');
    await region(page, 'Graph').getByTitle('job 998').waitFor();
    expect(await region(page, 'Graph').getByRole('link').count()).toBeLessThan(300);
  });

  test("users' text stays text in every view, which fits a phone in light and dark", async () => {
    const markup = '<img src=x onerror=alert(1)><b>bold</b>';
    const box = await sandbox({
      'batch.mjs': `import { chunkJob } from 'mgp-launcher/batch';
        export default chunkJob({ reader: () => [1, ${JSON.stringify(markup)}], writer: () => () => {}, skip: { limit: 1 },
          process: (item) => { if (item !== 1) throw new Error('not a number'); return item; } });`,
      'echo.mjs': 'export default ({ params }) => (console.log(params.text), params.text);',
      '<b>plan.json': `{ "description": ${JSON.stringify(markup)}, "params": { "text": ${JSON.stringify(markup)} }, "jobs": {
        "constructor": { "module": "echo.mjs" }, "__proto__": { "module": "batch.mjs", "after": "constructor" } } }`,
    });
    mkdirSync(box.path('node_modules'));
    symlinkSync(ROOT, box.path('node_modules/mgp-launcher'));
    expect(await box.mgp('start', '<b>plan.json')).toMatchObject({ exitCode: 0 });
    const page = await open((await serve(box)).link, {
      viewport: { width: 360, height: 740 },
      colorScheme: 'dark',
    });
    const views = {
      '/': () =>
        Promise.all([
          shows(region(page, 'Plans'), markup),
          shows(region(page, 'Verdict'), '__proto__ skipped 1 item'),
        ]),
      '/plans/1': () => shows(region(page, 'Runs'), '#1'),
      '/history': () => shows(region(page, 'Runs'), '<b>plan'),
      '/day': () => shows(page, 'No plan has a schedule'),
      '/runs/1?job=constructor': () => shows(region(page, 'Log'), markup),
      '/runs/1?job=constructor&q=%3Cb%3E': () => shows(region(page, 'Matches'), markup),
      '/runs/1?job=constructor&tab=result': () => shows(region(page, 'Result'), markup),
      '/runs/1?job=__proto__&tab=batch': () =>
        shows(page.getByLabel('Skipped items'), `not a number${markup}`),
      '/runs/9': () => shows(page, 'There is no run 9'),
    };
    for (const [view, isShown] of Object.entries(views)) {
      await page.evaluate((hash) => (location.hash = hash), view);
      await isShown();
      expect(await page.locator('main img, main b').count(), view).toBe(0);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), view).toBe(360);
    }
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await background()).toBe('rgb(15, 17, 21)');
    await press(page, 'Switch between light and dark');
    await page.reload();
    await eventually(async () => expect(await background()).toBe('rgb(245, 246, 248)'));
  });

  test("another site's page in a signed-in browser cannot act", async () => {
    const box = await sandbox();
    await box.start(NIGHT);
    const monitor = await serve(box);
    const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end('other'));
    onTestFinished(() => site.close().closeAllConnections());
    await once(site.listen(0, '127.0.0.1'), 'listening');
    const page = await open(monitor.link);
    await shows(page, 'needs attention');

    await page.goto(`http://127.0.0.1:${site.address().port}/`);
    const url = `${monitor.origin}/api/plans/1/runs`;
    const init = { method: 'POST', headers: { authorization: `Bearer ${monitor.token}` } };
    await expect(page.evaluate(([to, how]) => fetch(to, how), [url, init])).rejects.toThrow(
      'Failed to fetch',
    );
    await page.setContent(`<form method="post" action="${url}"><button>Send</button></form>`);
    await press(page, 'Send');
    await shows(page, '"unauthorized"');
    expect(await box.history()).toHaveLength(1);
  });
});
