import { describe, expect, test } from 'vitest';
import { START, virtualRun } from '../support/virtual-run.ts';

const HOUR = 3_600_000;
const by = (table) => (name) => table[name];
const play = (...args) => virtualRun(...args).play();

describe('at', () => {
  test('holds a job until its time, and a job that is held past it starts when it can', async () => {
    const world = await play({
      jobs: {
        a: { at: '01:30' },
        b: { at: '+1s', after: 'a' },
        c: { at: '{{params.t}}', params: { t: '+40 days' } },
      },
    });
    expect(world.timeline()).toBe(`a@${HOUR / 2} b@${HOUR / 2 + 100} c@${960 * HOUR}`);
  });

  test('an alarm that rings early starts nothing', async () => {
    const world = virtualRun({ jobs: { a: { at: '+1s' } } });
    for (const ms of [500, 974, 999]) world.at(ms, () => world.dispatch({ type: 'woke', job: 'a' }));
    expect((await world.play()).timeline()).toBe('a@1000');
  });

  test('ifLate', async () => {
    const at = '00:30';
    const world = await play({
      jobs: { a: { at, ifLate: 'run' }, b: { at, ifLate: 'skip' }, c: { at, ifLate: 'next' } },
    });
    expect([world.timeline(), world.fates().b]).toEqual([`a@0 c@${23.5 * HOUR}`, 'late']);
    expect(() => virtualRun({ jobs: { a: { at } } })).toThrow('was to start at 2027-03-12 00:30:00');
  });
});

describe('conditions', () => {
  test('each kind of `after`', async () => {
    const follower = (on) => ({ after: { a: on } });
    const jobs = {
      a: {},
      success: follower('success'),
      failure: follower('failure'),
      done: follower('done'),
      three: follower([2, 3]),
      four: follower([4]),
    };
    const world = await play(
      { jobs: { ...jobs, further: { after: 'success' }, despite: { after: { success: 'done' } } } },
      by({ a: { code: 3 } }),
    );
    expect(world.starts.map(({ name }) => name)).toEqual(['a', 'failure', 'done', 'three', 'despite']);
    expect(world.jobs.get('further').state.message).toBe('needed success to succeed, but it was skipped');
  });

  test('`if` reads parameters and results', async () => {
    const jobs = {
      check: {},
      yes: { after: 'check', if: { 'results.check.changed': true, 'params.mode': ['a', 'b'] } },
      no: { after: 'check', if: { 'results.check.changed': false } },
    };
    const world = await play({ params: { mode: 'b' }, jobs }, by({ check: { result: { changed: true } } }));
    expect(world.fates()).toEqual({ check: 'succeeded', yes: 'succeeded', no: 'if' });
    expect(world.record.status).toBe('succeeded');
  });

  test("a disabled job's followers go ahead once its own `after` is met", async () => {
    const jobs = { a: {}, off: { after: 'a', disabled: true }, b: { after: 'off' } };
    expect((await play({ jobs })).timeline()).toBe('a@0 b@100');
    expect((await play({ jobs }, by({ a: { code: 1 } }))).timeline()).toBe('a@0');
  });
});

describe('a failure', () => {
  test.each([
    ['continue', 'failed', { slow: 'succeeded', next: 'succeeded' }],
    ['ignore', 'succeeded', { slow: 'succeeded', next: 'succeeded' }],
    ['stop', 'failed', { slow: 'succeeded', next: 'stop' }],
    ['kill', 'failed', { slow: 'kill', next: 'kill' }],
  ])('with onFailure %s', async (onFailure, status, fates) => {
    const jobs = {
      bad: { onFailure },
      slow: {},
      next: { after: { slow: 'done' } },
      tidy: { after: { bad: 'failure' } },
    };
    const world = await play({ jobs }, by({ bad: { code: 1 }, slow: { ms: 1000 } }));
    expect([world.record.status, world.fates()]).toEqual([
      status,
      { ...fates, bad: 'exit', tidy: 'succeeded' },
    ]);
  });

  test('retries back off up to maxDelay, and only for the listed codes', async () => {
    const retry = { times: 9, delay: '1s', factor: 3, maxDelay: '5s', exitCodes: [75] };
    const world = await play({ jobs: { a: { retry } } }, (_, attempt) => ({
      ms: 0,
      code: attempt < 4 ? 75 : 1,
    }));
    expect(world.timeline()).toBe('a@0 a@1000 a@4000 a@9000');
  });

  test('a timeout holds for each attempt', async () => {
    const world = await play({ jobs: { a: { timeout: '1s', retry: 1 } } }, (_, attempt) => ({
      ms: attempt === 1 ? 5000 : 900,
    }));
    expect([world.timeline(), world.fates().a]).toEqual(['a@0 a@1001', 'succeeded']);
  });

  test('a job that is stopped while its timeout is ending it is not retried', async () => {
    const world = virtualRun({ jobs: { a: { timeout: '1s', retry: 1 } } }, () => ({ ms: HOUR }));
    world.at(1000.5, () => world.dispatch({ type: 'jobCancelled', job: 'a', by: 'test' }));
    await world.play();
    expect([world.timeline(), world.fates().a]).toEqual(['a@0', 'timeout']);
  });
});

describe('each', () => {
  test('an empty list succeeds, and what is not a list fails the job', async () => {
    const world = await play(
      { jobs: { a: {}, none: { each: [] }, bad: { each: '{{results.a}}', after: 'a' } } },
      by({ a: { result: 3 } }),
    );
    expect(world.jobs.get('none').state).toMatchObject({ status: 'succeeded', result: [] });
    expect(world.jobs.get('bad').state.message).toContain('must give a list, but gives a number');
  });

  test.each([
    ['its list is none', '{{results.a}}', 'start'],
    ['its results are too large', [1, 2], 'error'],
  ])('onFailure applies when %s', async (_, each, reason) => {
    const result = 'x'.repeat(9 * 2 ** 20);
    const jobs = { a: {}, bad: { each, after: 'a', onFailure: 'kill' }, slow: {} };
    const world = await play({ jobs }, (name) => (name === 'slow' ? { ms: HOUR } : { result }));
    expect(world.fates()).toMatchObject({ bad: reason, slow: 'kill' });
  });

  test('items are timed out and stopped like any job', async () => {
    const world = virtualRun({ jobs: { timed: { each: [1], timeout: '1s' }, other: { each: [1] } } }, () => ({
      ms: HOUR,
    }));
    world.at(2000, () => world.dispatch({ type: 'cancelled', by: 'test', forced: false }));
    await world.play();
    expect(world.fates()).toEqual({
      timed: 'timeout',
      'timed[0]': 'timeout',
      other: 'cancel',
      'other[0]': 'cancel',
    });
    expect(world.record.endedAt).toBe(START + 2001);
  });

  test('results that add up to more than one result may hold fail the job', async () => {
    const world = await play({ jobs: { a: { each: [1, 2] } } }, () => ({ result: 'x'.repeat(9 * 2 ** 20) }));
    expect(world.jobs.get('a').state.message).toContain('add up to 18 MB');
  });
});

test('a chain of 20,000 is skipped without overflowing the stack', async () => {
  const jobs = Array.from({ length: 20_000 }, (_, index) => [
    `j${index}`,
    index ? { after: `j${index - 1}` } : {},
  ]);
  const world = await play({ jobs: Object.fromEntries(jobs) }, () => ({ code: 1 }));
  expect([world.timeline(), world.fates().j19999]).toEqual(['j0@0', 'after']);
});
