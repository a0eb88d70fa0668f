// A run of the real state machine, driver and slots on a virtual clock, with made-up processes and
// a store in memory. Mothers can be killed; the processes and the store outlive them.
import { Secrets } from '../../src/launch/secrets.ts';
import { recordFor } from '../../src/mother/begin.ts';
import { Driver } from '../../src/mother/driver.ts';
import { Slots } from '../../src/mother/slots.ts';
import { parsePlan } from '../../src/plan/parse.ts';
import { firstRecords } from '../../src/run/first-records.ts';
import { resumed } from '../../src/run/resume.ts';
import { Run } from '../../src/run/run.ts';
import { VirtualClock } from '../../src/time/clock.ts';

export const START = Date.parse('2027-03-12T01:00:00Z');

/** A job needs no action. `behave(name, attempt)` gives `{ ms, code, result }`. */
export function virtualRun(keys, behave = () => ({}), request = {}) {
  const jobs = Object.entries(keys.jobs).map(([name, job]) => [name, { command: ['true'], ...job }]);
  const source = JSON.stringify({ timezone: 'UTC', ...keys, jobs: Object.fromEntries(jobs) });
  const plan = parsePlan(source, { path: '/plan.json', realPath: '/plan.json' });
  const clock = new VirtualClock(START);
  const record = recordFor(plan, { planId: 1, origin: 'test', params: plan.params, ...request }, 1, START);
  const processes = [];
  let driver;

  const world = {
    plan,
    clock,
    record,
    jobs: new Map(firstRecords(plan, record, {}).map((job) => [job.name, job])),
    /** Each go: the job, its attempt, its time from the start, and what was stored and running then. */
    starts: [],
    commits: 0,
    /** The number of a commit at which the mother dies, and whether that one is stored. */
    crash: undefined,
    running: () => processes.filter(({ phase }) => phase === 'running'),
    dispatch: (event) => driver.dispatch(event),
    at: (ms, act) => clock.at(START + ms, act),
    async play(run = restored()) {
      let failure;
      const open = (next) => {
        driver = new Driver(next, { plan, folder: '/', secrets: Secrets.none }, servicesOfMother());
        driver.done.catch((error) => (error === 'killed' ? open(restored()) : (failure = error)));
        driver.open();
      };
      open(run);
      await clock.advance();
      if (failure) throw failure;
      return world;
    },
    resume(from = []) {
      const { run, again } = resumed(
        { record: world.record, jobs: [...world.jobs.values()] },
        plan,
        {},
        from,
        clock.now() + 1,
      );
      clock.set(clock.now() + 1);
      world.record = run.record;
      world.jobs = new Map([...run.tasks].map(([name, task]) => [name, task.record]));
      world.starts = [];
      return world.play(run).then(() => again);
    },
    /** Job to its status, or its reason where it has one. */
    fates: () =>
      Object.fromEntries([...world.jobs].map(([name, { state }]) => [name, state.reason ?? state.status])),
    /** `name@ms` for each go. */
    timeline: () => world.starts.map(({ name, ms }) => [name, ms].join('@')).join(' '),
  };

  const restored = () =>
    new Run(plan, structuredClone(world.record), structuredClone([...world.jobs.values()]), {});

  function servicesOfMother() {
    let isDead = false;
    const commit = async ({ changes }) => {
      await Promise.resolve();
      if (isDead) throw 'killed';
      world.commits += 1;
      isDead = world.commits === world.crash?.at;
      if (!isDead || world.crash.isStored) {
        world.record = changes.run ?? world.record;
        for (const job of changes.jobs) world.jobs.set(job.name, job);
      }
      if (isDead && world.record.status === 'running') throw 'killed';
    };
    const launcher = {
      spawnsAhead: () => false,
      prepare: (assignment) => executionOf(spawn(assignment), () => isDead),
      adopt: (_, { handle }) => executionOf(processes[handle.id], () => isDead),
    };
    return { clock, slots: new Slots(plan, new Map()), launcherFor: () => launcher, commit };
  }

  function spawn({ name, attempt, job }) {
    const process = { id: processes.length, name, attempt, job, phase: 'waiting' };
    process.ended = new Promise((resolve) => {
      process.end = (outcome) => {
        process.phase = 'ended';
        process.cancel?.();
        resolve({ outcome, at: clock.now(), sample: {} });
      };
    });
    processes.push(process);
    return process;
  }

  function executionOf(process, isDead) {
    const { id, name, attempt } = process;
    const closeGate = () => process.phase === 'waiting' && process.end({ kind: 'unstarted' });
    return {
      handle: { id },
      sample: {},
      ended: process.ended,
      go() {
        if (isDead() || process.phase !== 'waiting') return;
        const { ms = 100, code = 0, result = null } = behave(name, attempt) ?? {};
        process.phase = 'running';
        process.cancel = clock.at(clock.now() + ms, () =>
          process.end({ kind: 'exited', exitCode: code, result }),
        );
        world.starts.push({
          id,
          name,
          attempt,
          ms: clock.now() - START,
          stored: new Map(world.jobs),
          running: world.running(),
        });
      },
      stop() {
        if (isDead()) return;
        if (process.phase === 'running')
          clock.at(clock.now() + 1, () => process.end({ kind: 'signalled', signal: 'SIGTERM' }));
        closeGate();
      },
      dismiss: closeGate,
      detach: async () => void closeGate(),
      forget: async () => {},
    };
  }

  return world;
}
