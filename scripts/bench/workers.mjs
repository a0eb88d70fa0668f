// mgp's workers beside bare BullMQ, on a Redis of its own.
//
//   node scripts/bench/workers.mjs [--size ITEMS] [--rounds N]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Queue, QueueEvents } from 'bullmq';
import PQueue from 'p-queue';
import { tsImport } from 'tsx/esm/api';
import { figure, interleave, median, printTable } from './figures.mjs';
import { STARTS } from './process-starts.mjs';

const { hasRedis, RedisServer } = await tsImport('../../test/support/redis.ts', import.meta.url);
const { values } = parseArgs({
  options: { size: { type: 'string', default: '2000' }, rounds: { type: 'string', default: '1' } },
});
const [size, rounds] = [Number(values.size), Number(values.rounds)];

const FLEETS = [1, 2, 4];
const SLOTS = 4;
const IN_FLIGHT = 32;
// For the yardsticks that start processes, which would otherwise take most of the time.
const FEWER = Math.ceil(size / 5);
const WAIT_SECONDS = 1;
const MGP = fileURLToPath(new URL('../../launchers/mgp.cjs', import.meta.url));
const BARE = fileURLToPath(new URL('bare-worker.mjs', import.meta.url));

if (!hasRedis) throw new Error('This needs redis-server.');
const folder = mkdtempSync(join(tmpdir(), 'mgp-bench-'));
const redis = new RedisServer();
const plan = join(folder, 'plan.json');
let serial = 0;

const range = (length) => Array.from({ length }, (_, index) => index);
const freshState = () => join(folder, `state-${(serial += 1)}`);

function node(...args) {
  const env = { ...process.env, MGP_REDIS: redis.url };
  return spawn(process.execPath, args.map(String), { env, stdio: ['ignore', 'pipe', 'inherit'] });
}

/** Processor time that a live process has used itself, in milliseconds. Only Linux says. */
function cpuOf(pid) {
  if (process.platform !== 'linux') return NaN;
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

async function withWorkers(count, start, measure) {
  const workers = range(count).map(start);
  const exits = workers.map((worker) => once(worker, 'exit'));
  try {
    const died = Promise.race(exits).then(() => Promise.reject(new Error('A worker has died.')));
    return await Promise.race([
      died,
      Promise.all(workers.map(({ stdout }) => once(stdout, 'data'))).then(measure),
    ]);
  } finally {
    for (const worker of workers) worker.kill('SIGTERM');
    await Promise.all(exits);
  }
}

/** Milliseconds per item, with `slots` under way at a time. */
async function timed(slots, items, each) {
  const began = performance.now();
  await new PQueue({ concurrency: slots }).addAll(range(items).map(() => each));
  return (performance.now() - began) / items;
}

/** As a program would use it to the same end: add a job, wait for its outcome, remove it. */
function bare(count, data) {
  const name = `bare-${(serial += 1)}`;
  return withWorkers(
    count,
    () => node(BARE, redis.url, name, SLOTS),
    async () => {
      const connection = { url: redis.url };
      const [queue, events] = [
        new Queue(name, { connection }),
        new QueueEvents(name, { connection, lastEventId: '0' }),
      ];
      const waiting = new Map();
      events.on('completed', ({ jobId }) => waiting.get(jobId)());
      await Promise.all([queue.waitUntilReady(), events.waitUntilReady()]);
      try {
        return await timed(
          IN_FLIGHT,
          data.start ? FEWER : size,
          () =>
            new Promise((done, fail) => {
              const jobId = `job-${waiting.size}`;
              waiting.set(jobId, done);
              queue.add('job', data, { jobId, removeOnComplete: true }).catch(fail);
            }),
        );
      } finally {
        await Promise.all([queue.close(), events.close()]);
      }
    },
  );
}

/** Times are the run's own, so the mother's boot is left out. */
async function mgp(count, command, items = size) {
  const job = { command, each: range(items), worker: 'bench' };
  // The last job tells what the mother has used, while she is still there to be asked.
  const usage = { module: 'usage.cjs', inProcess: true };
  const jobs = { before: usage, job: { ...job, after: 'before' }, after: { ...usage, after: 'job' } };
  writeFileSync(join(folder, 'usage.cjs'), 'module.exports = () => process.cpuUsage();');
  writeFileSync(plan, JSON.stringify({ concurrency: IN_FLIGHT, jobs }));

  const start = () =>
    node(MGP, 'worker', 'bench', '--plan', plan, '--concurrency', SLOTS, '--state', freshState());
  return withWorkers(count, start, async () => {
    const redisBefore = cpuOf(redis.pid);
    const { stdout } = node(MGP, 'start', plan, '--json', '--state', freshState());
    const {
      status,
      jobs: { before, after, job: all },
    } = JSON.parse(Buffer.concat(await stdout.toArray()).toString());
    if (status !== 'succeeded' || all.result.length !== items)
      throw new Error(`The run ${status}: ${all.message}`);
    const total = ({ result }) => (result.user + result.system) / 1000;
    return {
      wall: (Date.parse(after.startedAt) - Date.parse(before.endedAt)) / items,
      mother: (total(after) - total(before)) / items,
      redis: (cpuOf(redis.pid) - redisBefore) / items,
    };
  });
}

async function medians(sides) {
  const samples = await interleave(sides, rounds);
  return Object.fromEntries(Object.entries(samples).map(([name, list]) => [name, median(list)]));
}

const times = (value) => `${figure(value)}×`;

async function shortItems() {
  const { start } = await medians({ start: () => timed(SLOTS, FEWER, () => STARTS.gated()) });
  const [costs, ratios, shared] = [[], [], []];
  for (const count of FLEETS) {
    const runs = [];
    const { empty, plain, gated, wall } = await medians({
      empty: () => bare(count, {}),
      plain: () => bare(count, { start: 'plain' }),
      gated: () => bare(count, { start: 'gated' }),
      async wall() {
        runs.push(await mgp(count, ['true']));
        return runs.at(-1).wall;
      },
    });
    const [mother, inRedis] = ['mother', 'redis'].map((key) => median(runs.map((run) => run[key])));
    costs.push([count, empty, plain, gated, wall]);
    ratios.push([count, ...[wall / gated, wall / plain, (wall - start) / empty].map(times)]);
    shared.push([count, mother, inRedis, 1000 / mother]);
  }
  printTable(
    `${size} items of \`true\`, in ms an item (${FEWER} where BullMQ spawns). Its start through mgp's gate takes ${figure(start)} by itself.`,
    [['workers', 'BullMQ, empty job', 'BullMQ, plain spawn', 'BullMQ, through the gate', 'mgp'], ...costs],
  );
  printTable("mgp's time over BullMQ's.", [
    [
      'workers',
      'the same processes on both sides',
      'BullMQ with a plain spawn',
      "mgp less the start, BullMQ's empty job",
    ],
    ...ratios,
  ]);
  printTable('Processor time, in ms an item, of the two processes that more machines do not multiply.', [
    ['workers', 'mother', 'Redis', "items a second that would fill the mother's processor"],
    ...shared,
  ]);
}

async function waitingItems() {
  const items = Math.max(1, Math.round(size / 640)) * SLOTS * FLEETS.at(-1);
  const side = (count) => async () => (await mgp(count, ['sleep', String(WAIT_SECONDS)], items)).wall;
  const walls = await medians(Object.fromEntries(FLEETS.map((count) => [count, side(count)])));
  printTable(`${items} items that wait ${WAIT_SECONDS} s.`, [
    ['workers', 'whole run (s)', 'gain'],
    ...FLEETS.map((count) => [count, (walls[count] * items) / 1000, times(walls[1] / walls[count])]),
  ]);
}

// A reader that leaves, such as `head`, must not cut short the stopping of Redis and the workers.
process.stdout.on('error', () => {});

try {
  await redis.start();
  console.log(
    `${availableParallelism()} processors for every process; ${SLOTS} slots a worker; medians of ${rounds}.\n`,
  );
  await shortItems();
  await waitingItems();
} finally {
  await redis.remove();
  rmSync(folder, { recursive: true, force: true });
}
