// What schedules cost: a simulated year, an idle mother of many plans, a long series of runs, and loading plans.
// It reads /proc, so it needs Linux. Figures go into docs/performance.md.
//   node scripts/bench/schedules.mjs [--plans 1000] [--runs 1000] [--every 100ms] [--idle 20] [--jobs 100000] [--rounds 7]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const sizes = { plans: '1000', runs: '1000', every: '100ms', idle: '20', jobs: '100000', rounds: '7' };
const { values } = parseArgs({
  options: Object.fromEntries(
    Object.entries(sizes).map(([name, size]) => [name, { type: 'string', default: size }]),
  ),
});

const MGP = fileURLToPath(new URL('../../launchers/mgp.cjs', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'mgp-bench-'));
const inState = (state) => ({
  cwd: folder,
  env: { ...process.env, MGP_STATE: join(folder, state) },
  maxBuffer: Infinity,
});
const median = (list) => list.toSorted((a, b) => a - b)[list.length >> 1];
const times = (count, make) => Array.from({ length: Number(count) }, (_, index) => make(index));
const row = (what, figure) => console.log(`${what.padEnd(58)}${figure}`);

function write(name, content) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
}

/** The median time of each command, taken in turns so that all meet the same load. */
function race(rounds, ...commands) {
  const laps = times(rounds, () =>
    commands.map((args) => {
      const start = performance.now();
      execFileSync(process.execPath, [MGP, ...args], inState('none'));
      return performance.now() - start;
    }),
  );
  return commands.map((_, index) => median(laps.map((lap) => lap[index])));
}

/** Gives `watch` the lines that the mother prints, and stops her afterwards. */
async function withMother(state, args, watch, nodeOptions = []) {
  const mother = spawn(process.execPath, [...nodeOptions, MGP, 'start', ...args], {
    ...inState(state),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const gone = once(mother, 'exit');
  try {
    return await watch(createInterface({ input: mother.stdout }), mother.pid);
  } finally {
    mother.stdout.resume();
    mother.kill('SIGTERM');
    await gone;
  }
}

function usageOf(pid) {
  const threads = readdirSync(`/proc/${pid}/task`);
  const nanoseconds = threads.map((id) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'utf8')),
  );
  return {
    cpuMs: nanoseconds.reduce((a, b) => a + b) / 1e6,
    megabytes: /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024,
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
  };
}

function jobsInLayers(count, keys) {
  const after = (index) => (index < 5 ? [] : [`j${index - 5}`, `j${index - 1 - (index % 5)}`]);
  return Object.fromEntries(
    times(count, (index) => [`j${index}`, { shell: 'true', after: after(index), ...keys(index) }]),
  );
}

function simulatedYear() {
  const jobs = jobsInLayers(50, (index) => ({ expect: `${1 + (index % 17)}m` }));
  write('nightly.json', { timezone: 'Europe/Paris', schedule: { cron: '0 2 * * *' }, jobs });
  const simulate = ['simulate', 'nightly.json', '--from', '2030-01-01', '--to', '2031-01-01'];
  const [validate, text, json] = race(values.rounds, ['validate', 'nightly.json'], simulate, [
    ...simulate,
    '--json',
  ]);
  row('validate a nightly plan of 50 jobs', `${validate.toFixed(0)} ms`);
  row('simulate a year of it (target: 5×)', `${text.toFixed(0)} ms, ${(text / validate).toFixed(1)}×`);
  row('the same with --json', `${json.toFixed(0)} ms, ${(json / validate).toFixed(1)}×`);
}

function largePlans() {
  const counts = [1, values.jobs / 10, Number(values.jobs)];
  for (const count of counts) write(`${count}.json`, { jobs: jobsInLayers(count, () => ({})) });
  const [one, ...larger] = race(3, ...counts.map((count) => ['validate', `${count}.json`]));
  for (const [index, time] of larger.entries()) {
    const count = counts[index + 1];
    row(
      `validate ${count} jobs`,
      `${time.toFixed(0)} ms, ${(((time - one) * 1000) / count).toFixed(0)} µs a job`,
    );
  }
}

async function idleMother() {
  const hour = (new Date().getUTCHours() + 12) % 24;
  times(values.plans, (index) => {
    const schedule = { cron: `${index % 60} ${hour} ${1 + (index % 28)} * *` };
    write(`plans/${index}.json`, { timezone: 'UTC', schedule, jobs: jobsInLayers(5, () => ({})) });
  });
  const start = performance.now();
  await withMother('idle', ['plans'], async (lines, pid) => {
    let announced = 0;
    for await (const _ of lines) if (++announced === Number(values.plans)) break;
    row(`start a mother of ${values.plans} scheduled plans`, `${(performance.now() - start).toFixed(0)} ms`);
    await pause(5000);
    const before = usageOf(pid);
    await pause(values.idle * 1000);
    const after = usageOf(pid);
    const share = (after.cpuMs - before.cpuMs) / (values.idle * 10);
    row('idle (target: 1% of a core, 250 MB)', `${share.toFixed(2)}%, ${after.megabytes.toFixed(0)} MB`);
  });
}

/** Resident memory also grows with garbage, so what counts is the heap after a collection. */
async function manyRuns() {
  write('often.json', {
    keep: { runs: 100 },
    schedule: { every: values.every },
    jobs: { a: { shell: 'true' } },
  });
  write(
    'probe.cjs',
    `process.on('SIGUSR2', () => (gc(), console.log(JSON.stringify(process.memoryUsage()))));`,
  );
  const watch = async (lines, pid) => {
    const samples = [];
    let runs = 0;
    for await (const line of lines) {
      const { status, heapUsed } = JSON.parse(line);
      if (status === 'succeeded' && ++runs % Math.ceil(values.runs / 5) === 0) process.kill(pid, 'SIGUSR2');
      if (heapUsed && samples.push({ ...usageOf(pid), heap: heapUsed / 2 ** 20 }) === 5) break;
    }
    return samples;
  };
  const samples = await withMother('often', ['often.json', '--json', '--quiet'], watch, [
    '--expose-gc',
    '--require',
    './probe.cjs',
  ]);
  const trend = (key, digits) => samples.map((sample) => sample[key].toFixed(digits)).join(', ');
  row(`${values.runs} runs, one every ${values.every}: heap MB after each fifth`, trend('heap', 1));
  row('resident MB', trend('megabytes', 0));
  row('descriptors', trend('descriptors', 0));
}

/** From the due time to the job's first line, by the job's own clock. */
async function punctuality() {
  write(
    'now.cjs',
    'const now = Date.now(); require("node:fs").writeFileSync(process.env.MGP_RESULT, String(now));',
  );
  write('slot.json', { schedule: { every: '1s' }, jobs: { a: { script: 'now.cjs' } } });
  const count = Number(values.rounds);
  write('at.json', {
    jobs: Object.fromEntries(times(count, (n) => [`j${n}`, { script: 'now.cjs', at: `+${n + 1}s` }])),
  });
  const timed = JSON.parse(
    execFileSync(process.execPath, [MGP, 'start', 'at.json', '--json'], inState('late')),
  );
  const byAt = median(
    times(count, (n) => timed.jobs[`j${n}`].result - Date.parse(timed.startedAt) - (n + 1) * 1000),
  );
  const bySlot = await withMother('late', ['slot.json', '--json', '--quiet'], async (lines) => {
    const lateness = [];
    for await (const line of lines) {
      const { dueAt, jobs } = JSON.parse(line);
      if (jobs.a && lateness.push(jobs.a.result - Date.parse(dueAt)) === count) break;
    }
    return median(lateness);
  });
  row("lateness of a slot's first job, and of an `at`", `${bySlot} ms, ${byAt} ms`);
}

try {
  simulatedYear();
  largePlans();
  await punctuality();
  await idleMother();
  await manyRuns();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
