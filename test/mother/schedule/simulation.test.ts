import { expect, test } from 'vitest';
import { NO_EXPERIENCE } from '../../../src/mother/schedule/rehearsal.ts';
import { simulate } from '../../../src/mother/schedule/simulation.ts';
import { criticalPath } from '../../../src/run/critical-path.ts';
import { load } from '../../plan/folder.ts';
import { at, short } from './world.ts';

const job = (expected, keys) => ({ shell: 'true', expect: expected, ...keys });

async function played(keys, scenario = {}) {
  const plan = await load({ timezone: 'UTC', ...keys });
  return simulate(plan, { params: {}, experience: NO_EXPERIENCE, from: at('00:00'), ...scenario });
}

const spans = ({ jobs }) =>
  jobs.map(({ name, startedAt, state }) =>
    [name, state.status, ...(startedAt === null ? [] : [startedAt, state.endedAt].map(short))].join(' '),
  );

test('dependencies, slots, retries and timeouts all take their time', async () => {
  const jobs = {
    a: job('10m'),
    b: job('1h', { timeout: '20m' }),
    c: job('5m', { retry: { times: 1, delay: '30m' } }),
    d: job('1m', { after: { c: 'failure' } }),
    e: job('1m', { after: 'c' }),
  };
  const { runs } = await played({ concurrency: 2, jobs }, { fail: ['c'] });
  expect(runs.map(spans)).toEqual([
    [
      'a succeeded 00:00 00:10',
      'b failed 00:00 00:20',
      'c failed 00:10 00:50',
      'd succeeded 00:50 00:51',
      'e skipped',
    ],
  ]);
  expect(criticalPath(runs[0].jobs)).toEqual(['a', 'c', 'd']);
});

test('every run due from --from and before --to is played to its end', async () => {
  const plan = { schedule: { cron: '@hourly', overlap: 'queue' }, jobs: { a: job('90m') } };
  const { runs } = await played(plan, { to: at('03:00') });
  expect(runs.flatMap(spans)).toEqual([
    'a succeeded 00:00 01:30',
    'a succeeded 01:30 03:00',
    'a succeeded 03:00 04:30',
  ]);
});

test('a run that ends just as the next is due is not in its way', async () => {
  const { runs } = await played(
    { schedule: { cron: '@hourly' }, jobs: { a: job('1h') } },
    { to: at('03:00') },
  );
  expect(runs.map(({ record }) => record.status)).toEqual(['succeeded', 'succeeded', 'succeeded']);
});

test('overlapping runs share their pools', async () => {
  const plan = {
    schedule: { cron: '@hourly', overlap: 'parallel' },
    pools: { db: 1 },
    jobs: { a: job('90m', { pool: 'db' }) },
  };
  expect((await played(plan, { to: at('02:00') })).runs.flatMap(spans)).toEqual([
    'a succeeded 00:00 01:30',
    'a succeeded 01:30 03:00',
  ]);
});

test.each([
  [{ cron: '0 */6 * * *' }, 4],
  [{ cron: '@yearly' }, 1],
  [{ every: '1s' }, 100],
])('with no end given, %j has %i runs', async (schedule, count) => {
  expect((await played({ schedule, jobs: { a: job('10ms') } })).runs).toHaveLength(count);
});

const branching = {
  jobs: {
    check: { shell: 'true' },
    load: job('1m', {
      after: 'check',
      if: { 'results.check.changed': true },
      each: '{{results.check.files}}',
    }),
  },
};

test('a condition on a result that nobody knows is assumed to hold', async () => {
  const { runs, notes } = await played(branching);
  expect(runs[0].jobs.map(({ state }) => state.status)).toEqual(['succeeded', 'succeeded', 'succeeded']);
  expect(notes).toEqual([
    'Taken to last 1s, with no "expect" and no history: check.',
    'load: "if" on results.check.changed is assumed to hold, since no result is stored.',
    'load: "each" on results.check.files is assumed to give 1 item, since no result is stored.',
  ]);
});

test('a stored result and duration are used', async () => {
  const experience = {
    durations: new Map([['check', 120_000]]),
    results: new Map([['check', { changed: false }]]),
  };
  const { runs, notes } = await played(branching, { experience });
  expect(spans(runs[0])).toEqual(['check succeeded 00:00 00:02', 'load skipped']);
  expect(notes).toContain('load: "if" on results.check.changed uses the latest stored result.');
});

test.each([
  [{ fail: ['laod'] }, 'did you mean "load"?'],
  [{ to: at('2037-01-01') }, 'Choose a shorter period'],
])('%j is refused', async (scenario, words) => {
  await expect(played({ schedule: { every: '1s' }, jobs: { load: job('1s') } }, scenario)).rejects.toThrow(
    words,
  );
});
