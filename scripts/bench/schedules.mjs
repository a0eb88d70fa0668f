// What schedules cost: a simulated year, an idle mother of many plans, a long series of runs, and large plans.
// It reads /proc, so it needs Linux.
//   node scripts/bench/schedules.mjs [--plans 1000] [--runs 1000] [--every 100] [--idle 20] [--jobs 100000] [--rounds 5]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as pause } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { interleave, median, printComparison, printTable } from './figures.mjs';
import { jobsOf, megabytesOf, MGP, workbench } from './launcher/workbench.mjs';

const sizes = { plans: 1000, runs: 1000, every: 100, idle: 20, jobs: 100_000, rounds: 5 };
const { values } = parseArgs({
  options: Object.fromEntries(Object.keys(sizes).map((name) => [name, { type: 'string' }])),
});
for (const [name, size] of Object.entries(values)) sizes[name] = Number(size);

/** Gives `watch` the lines that the mother prints, and stops her afterwards. */
async function withMother({ dir }, args, watch, nodeOptions = []) {
  const [node, mgp] = MGP;
  const argv = [...nodeOptions, mgp, 'start', ...args, '--state', 'state'];
  const mother = spawn(node, argv, { cwd: dir, stdio: ['ignore', 'pipe', 'inherit'] });
  const gone = once(mother, 'exit');
  try {
    return await watch(createInterface({ input: mother.stdout }), mother.pid);
  } finally {
    mother.stdout.resume();
    mother.kill('SIGTERM');
    await gone;
  }
}

function cpuMsOf(pid) {
  const ofThread = (id) => Number.parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'utf8'));
  return readdirSync(`/proc/${pid}/task`).reduce((sum, id) => sum + ofThread(id), 0) / 1e6;
}

/** In layers of five, each job waiting for two of the layer before. */
function layered(count) {
  return jobsOf(count, (index) => ({
    shell: 'true',
    expect: `${1 + (index % 17)}m`,
    after: index < 5 ? [] : [`job${index - 5}`, `job${index - 1 - (index % 5)}`],
  }));
}

async function simulatedYear() {
  const { time } = workbench({
    'plan.json': { timezone: 'Europe/Paris', schedule: { cron: '0 2 * * *' }, jobs: layered(50) },
  });
  const simulate = [...MGP, 'simulate', 'plan.json', '--from', '2030-01-01', '--to', '2031-01-01'];
  const sides = {
    validate: () => time([...MGP, 'validate', 'plan.json']),
    simulate: () => time(simulate),
    'simulate --json': () => time([...simulate, '--json']),
  };
  printComparison(
    'A year of a nightly plan of 50 jobs, ms (target: 5×)',
    await interleave(sides, sizes.rounds),
  );
}

async function largePlans() {
  const sides = [1, sizes.jobs / 10, sizes.jobs].map((count) => {
    const { time } = workbench({ 'plan.json': { jobs: layered(count) } });
    return [`a plan of ${count}`, () => time([...MGP, 'validate', 'plan.json'])];
  });
  printComparison('Validating jobs, ms', await interleave(Object.fromEntries(sides), 3));
}

async function punctuality() {
  const count = 2 * sizes.rounds;
  const bench = workbench({
    'now.cjs':
      'const now = Date.now(); require("node:fs").writeFileSync(process.env.MGP_RESULT, String(now));',
    'slot.json': { schedule: { every: '1s' }, jobs: { first: { script: 'now.cjs' } } },
    'at.json': { jobs: jobsOf(count, (index) => ({ script: 'now.cjs', at: `+${index + 1}s` })) },
  });
  const lateness = (plan, ofRun) =>
    withMother(bench, [plan, '--json', '--quiet'], async (lines) => {
      const samples = [];
      for await (const line of lines) if (samples.push(...ofRun(JSON.parse(line))) >= count) break;
      return samples;
    });
  const resultsOf = (jobs) => Object.values(jobs).map(({ result }) => result);
  printComparison("From the due time to the job's first line, whole ms", {
    at: await lateness('at.json', ({ jobs, startedAt }) =>
      resultsOf(jobs).map((time, index) => time - Date.parse(startedAt) - (index + 1) * 1000),
    ),
    'a slot': await lateness('slot.json', ({ jobs, dueAt }) =>
      resultsOf(jobs).map((time) => time - Date.parse(dueAt)),
    ),
  });
}

async function idleMother() {
  const hour = (new Date().getUTCHours() + 12) % 24;
  const planAt = (index) => ({
    timezone: 'UTC',
    schedule: { cron: `${index % 60} ${hour} ${1 + (index % 28)} * *` },
    jobs: layered(5),
  });
  const plans = Array.from({ length: sizes.plans }, (_, index) => [`${index}.json`, planAt(index)]);
  const bench = workbench(Object.fromEntries(plans));
  const began = performance.now();
  const figures = await withMother(bench, ['.'], async (lines, pid) => {
    let announced = 0;
    for await (const _ of lines) if (++announced === sizes.plans) break;
    const start = performance.now() - began;
    // By then V8 has made its clean-up after start-up.
    await pause(45_000);
    const before = cpuMsOf(pid);
    await pause(sizes.idle * 1000);
    return [start, (cpuMsOf(pid) - before) / (sizes.idle * 10), megabytesOf(pid, 'VmRSS')];
  });
  printTable(`An idle mother of ${sizes.plans} scheduled plans (targets: 1%, 250 MB)`, [
    ['start, ms', '% of a core', 'resident MB'],
    figures,
  ]);
}

/** Resident memory also grows with garbage, so what counts is the heap after a collection. */
async function manyRuns() {
  const bench = workbench({
    'plan.json': {
      keep: { runs: 100 },
      schedule: { every: `${sizes.every}ms` },
      jobs: { a: { shell: 'true' } },
    },
    'probe.cjs': `process.on('SIGUSR2', () => (gc(), console.log(JSON.stringify(process.memoryUsage()))));`,
  });
  const watch = async (lines, pid) => {
    const rows = [];
    const descriptors = [];
    let runs = 0;
    for await (const line of lines) {
      const { status, heapUsed, rss } = JSON.parse(line);
      if (
        heapUsed &&
        rows.push([runs, heapUsed / 2 ** 20, rss / 2 ** 20, median(descriptors.splice(0))]) === 5
      )
        break;
      if (status !== 'succeeded') continue;
      descriptors.push(readdirSync(`/proc/${pid}/fd`).length);
      if (++runs % Math.ceil(sizes.runs / 5) === 0) process.kill(pid, 'SIGUSR2');
    }
    return rows;
  };
  const rows = await withMother(bench, ['plan.json', '--json', '--quiet'], watch, [
    '--expose-gc',
    '-r',
    './probe.cjs',
  ]);
  printTable(`A run every ${sizes.every} ms`, [['runs', 'heap MB', 'resident MB', 'descriptors'], ...rows]);
}

for (const benchmark of [simulatedYear, largePlans, punctuality, idleMother, manyRuns]) await benchmark();
