import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { loadPlan } from '../../src/plan/load.ts';
import { parsePlan } from '../../src/plan/parse.ts';
import { folderWith, load, refusalOf } from './folder.ts';

const CLEAN = `{
  "name": "café € “night”",
  "concurrency": 4,
  "jobs": {
    "one": { "script": "tools/new/two.mjs", "retry": 2, "keepChildren": true, "onFailure": "stop" },
    "two": { "command": ["echo", "5"], "after": { "one": "done" }, "timeout": "1h30m" }
  }
}`;
const FILES = { 'tools/new/two.mjs': '' };

async function meaningOf(text) {
  const { path: _path, realPath: _real, dir: _dir, source: _source, ...meaning } = await load(text, FILES);
  return meaning;
}

describe('what people type reads as the clean form', () => {
  test('the clean form', async () => {
    const { name, concurrency, jobs } = await meaningOf(CLEAN);
    expect([name, concurrency]).toEqual(['café € “night”', 4]);
    expect(jobs.get('one')).toMatchObject({ retry: { times: 2 }, keepChildren: true, onFailure: 'stop' });
    expect(jobs.get('two')).toMatchObject({ after: [{ job: 'one', on: 'done' }], timeout: 5_400_000 });
  });

  test.each(
    Object.entries({
      comments: `// tonight\n${CLEAN.replace('"jobs"', '/* all */ "jobs"')}`,
      'trailing commas': CLEAN.replace('"5"]', '"5",]').replace('"1h30m" }', '"1h30m", },'),
      'a byte-order mark': `\uFEFF${CLEAN}`,
      'UTF-16LE': iconv.encode(CLEAN, 'utf-16le', { addBOM: true }),
      'UTF-16BE': iconv.encode(CLEAN, 'utf-16be', { addBOM: true }),
      'UTF-16 with no mark': iconv.encode(CLEAN, 'utf-16le'),
      'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      'keys in any case': CLEAN.replace('"jobs"', '"JOBS"').replace('keepChildren', 'keepchildren'),
      'keywords in any case': CLEAN.replace('"done"', '"Done"').replace('"stop"', '"STOP"'),
      'numbers and booleans in quotes': CLEAN.replace('4', '"4"')
        .replace(': 2', ': "2"')
        .replace('true', '"True"'),
      'a number for text': CLEAN.replace('"5"', '5'),
      'doubled backslashes': CLEAN.replace('tools/new/two', String.raw`tools\\new\\two`),
      'backslashes that look like escapes': CLEAN.replace('tools/new/two', String.raw`tools\new\two`),
      'a duration in words': CLEAN.replace('1h30m', '1 hour, 30 minutes'),
    }),
  )('%s', async (_, text) => {
    expect(await meaningOf(text)).toEqual(await meaningOf(CLEAN));
  });
});

test('job names are exact, ordinary and in the order of the file', async () => {
  const names = ['2', '1', 'constructor', '__proto__', 'a', 'A'];
  const plan = await load(`{ "jobs": { ${names.map((name) => `"${name}": { "shell": "true" }`).join()} } }`);
  expect([...plan.jobs.keys()]).toEqual(names);
});

test('defaults apply under each job, and env and params merge', async () => {
  const { jobs } = await load({
    defaults: { retry: 3, after: 'first', env: { A: 1, B: 1 } },
    jobs: { first: { shell: 'true' }, second: { shell: 'true', retry: 0, env: { B: 2 } } },
  });
  expect(jobs.get('first')).toMatchObject({ retry: { times: 3 }, after: [] });
  expect(jobs.get('second')).toMatchObject({
    retry: { times: 0 },
    after: [{ job: 'first' }],
    env: { A: '1', B: '2' },
  });
});

test('a plan is shown by its name, its file, or the folder of plan.json', () => {
  const labelOf = (path, keys) =>
    parsePlan(JSON.stringify({ ...keys, jobs: { a: { shell: 'true' } } }), { path, realPath: path }).label;
  expect(labelOf('/srv/backup/plan.json', { name: 'nightly' })).toBe('nightly');
  expect(labelOf('/srv/backup/weekly.json')).toBe('weekly');
  expect(labelOf('/srv/backup/plan.json')).toBe('backup');
});

describe('mistakes', () => {
  test('all are reported at once, each with its place, its line and a suggestion', async () => {
    const plan = `{
  "concurency": 2,
  "jobs": {
    "fetch": { "script": "fetch.mj" },
    "load": { "shell": "true", "after": ["fecth"] }
  }
}`;
    expect(await refusalOf(plan, { 'fetch.mjs': '' })).toBe(
      `plan.json:2:3: error: unknown key "concurency"; did you mean "concurrency"?
    "concurency": 2,
    ^

plan.json:4:26: error: there is no file "fetch.mj"; did you mean "fetch.mjs"?
    "fetch": { "script": "fetch.mj" },
                         ^

plan.json:5:42: error: unknown job "fecth"; did you mean "fetch"?
    "load": { "shell": "true", "after": ["fecth"] }
                                         ^`,
    );
  });

  test('each hop of a cycle', async () => {
    const job = (after) => ({ shell: 'true', after });
    const message = await refusalOf({ jobs: { a: job('b'), b: job('c'), c: job('a'), behind: job('a') } });
    expect(message.match(/cycle.*/g)).toEqual([
      'cycle, hop 1 of 3: "a" waits for "b"',
      'cycle, hop 2 of 3: "b" waits for "c"',
      'cycle, hop 3 of 3: "c" waits for "a"',
    ]);
  });

  test.each([
    [{ at: '03/04/2027 02:00' }, 'is ambiguous: day and month'],
    [{ at: '2027-03-12' }, 'needs a time of day'],
    [{ timeout: 30 }, '30 is ambiguous without a unit'],
    [{ maxMemory: 512 }, 'not a size with a unit'],
    [{ command: ['ls'] }, 'has both "command" and "shell"'],
    [{ shell: 'echo {{params.x}}' }, 'pass the value through "env"'],
    [{ shell: undefined }, 'say what this job runs'],
    [{ shell: undefined, command: 'ls -l' }, 'for a line of shell, use "shell"'],
    [
      { shell: undefined, module: 'plan.json', inProcess: true, cwd: '.' },
      '"cwd" does not apply to an in-process',
    ],
    [{ onFailure: 'stpo' }, 'did you mean "stop"?'],
    [{ retry: { delay: '1s' } }, '"times" is missing'],
    [{ after: { other: [256] } }, 'from 0 to 255'],
    [{ pool: 'db' }, 'unknown pool "db"'],
    [{ args: ['{{item}}'] }, 'only a job with "each" has an item'],
    [{ args: ['{{results.other}}'] }, 'unless it waits for it'],
    [{ args: ['{{run.dat}}'] }, 'did you mean "date"?'],
    [{ retry: 1, Retry: 2 }, 'duplicate key "retry"'],
    [{ retries: 2 }, 'unknown key "retries"; did you mean "retry"?'],
    [{ dependsOn: 'other' }, 'did you mean "after"?'],
    [{ needs: 'other' }, 'did you mean "after"?'],
    [{ deps: 'other' }, 'did you mean "after"?'],
    [{ shell: undefined, cmd: 'ls' }, 'did you mean "command" or "shell"?'],
    [{ shell: undefined, run: 'ls' }, 'did you mean "command" or "shell"?'],
    [{ environment: {} }, 'did you mean "env"?'],
  ])('in a job: %j', async (keys, words) => {
    expect(
      await refusalOf({ jobs: { job: { shell: 'true', ...keys }, other: { shell: 'true' } } }),
    ).toContain(words);
  });

  test.each([
    ['', 'the plan is empty'],
    ['[]', 'expected an object'],
    ['{}', 'needs at least one job'],
    ['{ "jobs": [] }', 'expected an object such as { "greet": { "shell": "echo hi" } }'],
    ['{ "jobs": { "a": "echo hi" } }', 'expected an object such as { "shell": "echo hi" }'],
    ['{ "retries": 2 }', 'unknown key "retries"\n'],
    ['{ "jobs": { "a": { "shell": "1" }, "a": { "shell": "2" } } }', '1:36: error: duplicate key "a"'],
    ['{ "jobs": { "a": { "shell": "1" } "b": {} } }', 'expected a comma'],
    ['{ “jobs”: {} }', 'straight double quotes'],
    ['{ "jobs": { "../a": { "shell": "1" } } }', "a job's name can hold only"],
    ['{ "params": { "id": 12345678901234567890 } }', 'would lose digits'],
    ['{ "timezone": "paris" }', 'did you mean "Europe/Paris"?'],
    [Buffer.concat([Buffer.from('{ "name": "é",\n'), Buffer.of(0xe9)]), 'line 2 is not UTF-8'],
  ])('in the text: %s', async (text, words) => {
    expect(await refusalOf(text)).toContain(words);
  });

  test('a result is seen through any number of jobs between', async () => {
    const jobs = { j0: { shell: 'true' } };
    for (let n = 1; n < 100; n++) {
      jobs[`j${n}`] = { command: ['echo', `{{results.j${n >> 1}}}`], after: `j${n - 1}` };
    }
    expect((await load({ jobs })).jobs.size).toBe(100);
    jobs.j40.command.push('{{results.j41}}');
    expect((await refusalOf({ jobs })).match(/error: .*/g)).toEqual([
      expect.stringContaining('"j40" cannot see'),
    ]);
  });

  test('a missing file is only a warning where an earlier job might make it', async () => {
    const plan = await load({
      jobs: { build: { shell: 'true' }, use: { script: 'out.js', after: 'build' } },
    });
    expect(plan.warnings).toEqual([expect.stringContaining('warning: there is no file "out.js"')]);
  });

  test.each([
    [{ args: ['{{param.x}}'] }, 'params'],
    [{ env: { A: 'a{{ result.a }}' } }, 'results'],
    [{ cwd: '{{ENV.HOME}}' }, 'env'],
    [{ shell: 'echo {{itme}}' }, 'item'],
  ])('a slip in the root of a template is a warning: %j', async (keys, root) => {
    const { warnings } = await load({ jobs: { job: { shell: 'true', ...keys } } });
    expect(warnings).toEqual([
      expect.stringMatching(`warning: .* will stay as typed.*did you mean "${root}"`),
    ]);
  });

  test("other tools' braces are no slip", async () => {
    const args = ['{{range .Items}}{{.ID}}{{else}}{{end}}', '{{ user.name }} {{time}} {{ secrets.KEY }}'];
    expect((await load({ jobs: { job: { shell: 'true', args } } })).warnings).toEqual([]);
  });

  test('the line shown hides a secret', async () => {
    const message = await refusalOf('{ "secrets": ["KEY"], "env": { "KEY": "hunter2" oops } }');
    expect(message).toContain('"*******"');
    expect(message).not.toContain('hunter2');
  });

  test('a mistake in a plan within the plan', async () => {
    const inner = { jobs: { a: { shel: 'true' } } };
    expect(await refusalOf({ jobs: { a: { plan: 'inner.json' } } }, { 'inner.json': inner })).toMatch(
      /^plan\.json:4:15.*inner\.json:4:7: error: unknown key "shel"/s,
    );
  });

  test('a plan that is not there', async () => {
    await expect(loadPlan(join(folderWith({}), 'gone.json'))).rejects.toThrow(
      'gone.json: there is no such file',
    );
  });
});

describe('limits', () => {
  test('64 MiB, even of a file without an end', async () => {
    await expect(loadPlan('/dev/zero')).rejects.toThrow('limit of 64 MiB');
  });

  test('100,000 jobs, counting items', async () => {
    const withItems = (count) =>
      JSON.stringify({ jobs: { a: { shell: 'true', each: Array(count).fill(0) } } });
    expect((await load(withItems(100_000))).jobs.size).toBe(1);
    expect(await refusalOf(withItems(100_001))).toContain('limit of 100000 jobs');
    const jobs = Object.fromEntries(Array.from({ length: 100_001 }, (_, n) => [`j${n}`, {}]));
    expect((await refusalOf({ jobs })).match(/error: .*/g)).toEqual([
      expect.stringContaining('limit of 100000'),
    ]);
  });

  test('nesting of 64', async () => {
    const nested = (depth) =>
      `{ "jobs": { "a": { "shell": "true" } }, "params": { "x": ${'['.repeat(depth - 2)}${']'.repeat(depth - 2)} } }`;
    expect((await load(nested(64))).params.x).toHaveLength(1);
    expect(await refusalOf(nested(65))).toContain('limit of 64');
    expect(await refusalOf('['.repeat(1_000_000))).toContain('limit of 64');
  });

  test('plans within plans, 16 deep', async () => {
    const calling = (n) => ({ jobs: { a: { plan: `${n}.json` } } });
    const chain = (depth) => ({
      ...Object.fromEntries(Array.from({ length: depth }, (_, n) => [`${n}.json`, calling(n + 1)])),
      [`${depth}.json`]: { jobs: { a: { shell: 'true' } } },
    });
    expect((await load(calling(1), chain(16))).warnings).toEqual([]);
    expect(await refusalOf(calling(1), chain(17))).toContain('at most 16 deep');
    expect(await refusalOf(calling('plan'))).toContain('would run itself without end');
  });

  test('a hundred mistakes are shown, and the rest counted', async () => {
    const jobs = Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`j${n}`, {}]));
    expect(await refusalOf({ jobs })).toMatch(/and 50 more$/);
  });
});
