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

const { hasRedis, RedisServer } = await tsImport('../../test/support/redis.ts', import.meta.url);
const { values } = parseArgs({
  options: { size: { type: 'string', default: '2000' }, rounds: { type: 'string', default: '1' } },
});
const [size, rounds] = [Number(values.size), Number(values.rounds)];

const FLEETS = [1, 2, 4];
const SLOTS = 4;
const IN_FLIGHT = 32;
const WAIT_SECONDS = 0.25;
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
async function timed(slots, each) {
  const began = performance.now();
  await new PQueue({ concurrency: slots }).addAll(range(size).map(() => each));
  return (performance.now() - began) / size;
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

/** With no workers, the jobs run locally. Times are the run's own, so the mother's boot is left out. */
async function mgp(count, command, items = size) {
  const job = { command, each: range(items), ...(count > 0 && { worker: 'bench' }) };
  // The last job tells what the mother has used, while she is still there to be asked.
  const usage = { module: 'usage.cjs', inProcess: true };
  const jobs = { before: usage, job: { ...job, after: 'before' }, after: { ...usage, after: 'job' } };
  writeFileSync(join(folder, 'usage.cjs'), 'module.exports = () => process.cpuUsage();');
  writeFileSync(plan, JSON.stringify({ concurrency: count > 0 ? IN_FLIGHT : SLOTS, jobs }));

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

/** The median of each figure over the rounds, in which the contenders take turns. */
async function medians(measure) {
  const samples = [];
  for (let round = 0; round < rounds; round += 1) samples.push(await measure());
  const median = (key) => samples.map((sample) => sample[key]).sort((a, b) => a - b)[rounds >> 1];
  return Object.fromEntries(Object.keys(samples[0]).map((key) => [key, median(key)]));
}

function table(title, heads, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(['', title, '', line(heads), line(heads.map(() => '---')), ...rows.map(line)].join('\n'));
}

const ms = (value) => `${value.toFixed(2)} ms`;
const times = (value) => `${value.toFixed(2)}×`;

try {
  await redis.start();
  console.log(
    `Node ${process.version}, ${availableParallelism()} processors shared by every process; ${SLOTS} slots a worker`,
  );

  const alone = await medians(async () => ({
    start: await timed(SLOTS, () => once(spawn('true', { stdio: 'ignore' }), 'exit')),
    local: (await mgp(0, ['true'])).wall,
  }));
  const short = [];
  for (const count of FLEETS) {
    const measure = async () => ({
      empty: await bare(count, {}),
      spawning: await bare(count, { command: 'true' }),
      ...(await mgp(count, ['true'])),
    });
    short.push({ count, ...(await medians(measure)) });
  }
  table(
    `${size} items of \`true\`, time per item. A spawn alone takes ${ms(alone.start)}, and mgp without workers ${ms(alone.local)}.`,
    [
      'workers',
      'BullMQ, empty job',
      'BullMQ, spawning',
      'mgp',
      'mgp ÷ BullMQ spawning',
      '(mgp − spawn) ÷ BullMQ empty',
      '(mgp − local mgp) ÷ BullMQ empty',
    ],
    short.map(({ count, empty, spawning, wall }) => [
      count,
      ...[empty, spawning, wall].map(ms),
      ...[wall / spawning, (wall - alone.start) / empty, (wall - alone.local) / empty].map(times),
    ]),
  );
  table(
    'Processor time per item, in the two processes that more machines do not multiply.',
    ['workers', 'mother', 'Redis', 'items a second that would fill one processor with the mother'],
    short.map(({ count, mother, redis: inRedis }) => [
      count,
      ms(mother),
      ms(inRedis),
      Math.round(1000 / mother),
    ]),
  );

  const items = Math.max(1, Math.round(size / 200)) * SLOTS * FLEETS.at(-1);
  const waits = [];
  for (const count of FLEETS)
    waits.push((await medians(() => mgp(count, ['sleep', String(WAIT_SECONDS)], items))).wall);
  table(
    `${items} items that wait ${WAIT_SECONDS} s.`,
    ['workers', 'whole run', 'gain', 'of the ideal'],
    FLEETS.map((count, index) => [
      count,
      `${((waits[index] * items) / 1000).toFixed(2)} s`,
      times(waits[0] / waits[index]),
      `${Math.round((100 * waits[0]) / waits[index] / count)}%`,
    ]),
  );
} finally {
  await redis.remove();
  rmSync(folder, { recursive: true, force: true });
}
