import fc from 'fast-check';
import { expect, test } from 'vitest';
import { START, virtualRun } from '../support/virtual-run.ts';

const sometimes = (arbitrary) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const ms = (most) => fc.integer({ min: 1, max: most }).map((count) => `${count}ms`);

function scenarios(onFailure, mostJobs) {
  const job = fc.record({
    keys: fc.record({
      join: sometimes(fc.constant('any')),
      at: sometimes(ms(400).map((offset) => `+${offset}`)),
      each: sometimes(fc.array(fc.nat(9), { maxLength: 3 })),
      onFailure: sometimes(fc.constantFrom(...onFailure)),
      always: sometimes(fc.boolean()),
      retry: sometimes(fc.record({ times: fc.integer({ min: 1, max: 2 }), delay: ms(50) })),
      timeout: sometimes(fc.constant('150ms')),
      pool: sometimes(fc.constant('db')),
      priority: sometimes(fc.nat(2)),
      disabled: sometimes(fc.boolean()),
    }),
    after: fc.array(fc.tuple(fc.nat(), fc.constantFrom('success', 'success', 'done', 'failure', [0, 3])), {
      maxLength: 3,
    }),
    attempts: fc.array(
      fc.record({ ms: fc.constantFrom(0, 10, 100, 200), code: fc.constantFrom(0, 0, 0, 1, 3) }),
      { minLength: 3, maxLength: 3 },
    ),
  });
  return fc.record({
    concurrency: fc.integer({ min: 1, max: 4 }),
    pool: fc.integer({ min: 1, max: 2 }),
    jobs: fc.array(job, { minLength: 1, maxLength: mostJobs }),
  });
}

function worldOf({ concurrency, pool, jobs }) {
  const entries = jobs.map(({ keys, after }, index) => {
    const awaited = index === 0 ? [] : after.map(([other, on]) => [`j${other % index}`, on]);
    return [
      `j${index}`,
      awaited.length > 0 ? { ...keys, after: Object.fromEntries(awaited) } : { ...keys, join: undefined },
    ];
  });
  const behave = (name, attempt) => jobs[parseInt(name.slice(1))].attempts[(attempt - 1) % 3];
  return virtualRun({ concurrency, pools: { db: pool }, jobs: Object.fromEntries(entries) }, behave);
}

/** Written apart from the product's own, from the documented meaning of each condition. */
function holds({ status, reason, exitCode }, on) {
  const passed = status === 'succeeded' || reason === 'disabled';
  if (on === 'done') return status !== 'waiting' && status !== 'running';
  if (on === 'failure') return status === 'failed';
  return passed || (on !== 'success' && reason === 'exit' && on.includes(exitCode));
}

function checkPromises(world) {
  const { plan, starts, jobs, record } = world;
  for (const { id, name, attempt, ms: when, stored, running } of starts) {
    const own = stored.get(name);
    expect(own, 'committed before its go').toMatchObject({
      state: { status: 'running' },
      attempt: { number: attempt, handle: { id } },
    });
    const job = plan.jobs.get(own.item?.of ?? name);
    const met = job.after.filter((each) => holds(stored.get(each.job).state, each.on)).length;
    expect(met, 'conditions met').toBeGreaterThanOrEqual(job.join === 'any' ? 1 : job.after.length);
    expect(START + when, 'never early').toBeGreaterThanOrEqual(own.notBefore ?? START);
    expect(job.disabled).toBe(false);
    expect(running.length).toBeLessThanOrEqual(plan.concurrency);
    expect(running.filter((each) => each.job.pool).length).toBeLessThanOrEqual(plan.pools.get('db'));
  }
  expect(record.status, 'the run ends').not.toBe('running');
  expect(world.running()).toEqual([]);
  for (const { name, state, attempts } of jobs.values()) {
    expect(state.endedAt, name).toBeDefined();
    expect(state.status === 'succeeded' || state.message.length > 0, 'says why').toBe(true);
    const numbers = starts.filter((start) => start.name === name).map(({ attempt }) => attempt);
    expect(numbers, 'each attempt began once').toEqual(
      Array.from({ length: attempts }, (_, index) => index + 1),
    );
  }
  const hasFailure = [...jobs.values()].some(
    ({ name, state }) => state.status === 'failed' && plan.jobs.get(name)?.onFailure === 'continue',
  );
  if (hasFailure) expect(record.status).not.toBe('succeeded');
}

const ANY_FAILURE = ['continue', 'ignore', 'stop', 'kill'];

test('no job starts before its conditions hold, no limit is exceeded, and every run ends', async () => {
  const property = fc.asyncProperty(
    scenarios(ANY_FAILURE, 10),
    sometimes(fc.nat(500)),
    async (scenario, cancelAt) => {
      const world = worldOf(scenario);
      if (cancelAt !== undefined)
        world.at(cancelAt, () =>
          world.dispatch({ type: 'cancelled', by: 'test', forced: cancelAt % 2 === 0 }),
        );
      checkPromises(await world.play());
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([
  ['keeps every promise', ANY_FAILURE, false],
  ['changes no outcome, where none hangs on timing', ['continue', 'ignore'], true],
])('a crash between any two events %s', async (_, onFailure, isCompared) => {
  const property = fc.asyncProperty(scenarios(onFailure, 5), async (scenario) => {
    const calm = await worldOf(scenario).play();
    for (let at = 1; at <= calm.commits; at += 1) {
      for (const isStored of [false, true]) {
        const world = Object.assign(worldOf(scenario), { crash: { at, isStored } });
        checkPromises(await world.play());
        if (isCompared) expect(world.fates()).toEqual(calm.fates());
      }
    }
  });
  await fc.assert(property, { seed: 2, numRuns: 50 });
});

test('a resume repeats a job that succeeded only if one before it ran again', async () => {
  const property = fc.asyncProperty(scenarios(ANY_FAILURE, 8), async (scenario) => {
    const world = await worldOf(scenario).play();
    const before = new Map(world.jobs);
    const again = await world.resume();
    expect(world.record.status).not.toBe('running');
    for (const { name } of world.starts) {
      const job = world.plan.jobs.get(name.replace(/\[.*/, ''));
      expect(again).toContain(job.name);
      if (before.get(name)?.state.status === 'succeeded')
        expect(job.after.some((each) => again.includes(each.job))).toBe(true);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});
