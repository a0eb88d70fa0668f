// All the sides are up together and take turns, a second each, so each has the machine to itself.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { median, percentile, printComparison, printTable } from '../figures.mjs';
import { jobsOf, MGP, peers, watching, workbench } from './workbench.mjs';

const PERIOD = 5;
const SPAWN = `() => require('node:child_process').spawn(process.execPath, [job], { stdio: 'ignore' })`;

const PROGRAMS = {
  'timer + spawn': `for (const due of times) setTimeout(${SPAWN}, due - Date.now());`,
  croner: `new (peer('croner').Cron)(pattern, ${SPAWN});`,
  Bree: `new (peer('bree'))({ root: false, logger: false, jobs: [{ name: 'job', path: job, cron: pattern, hasSeconds: true }] }).start();`,
};

export async function lateness(samples) {
  for (const file of ['job.cjs', 'job.mjs']) {
    const results = await measure(file, samples);
    printComparison(`Lateness of a timed job's first line, ${file} (ms)`, results);
    console.log(`mgp's earliest start was ${Math.min(...results.mgp).toFixed(2)} ms after its time.\n`);
  }
}

async function measure(file, samples) {
  const sides = ['mgp', ...Object.keys(PROGRAMS), 'PM2'];
  const installed = peers();
  const from = Math.ceil((Date.now() + 4000) / (PERIOD * 1000)) * PERIOD * 1000;
  const timesOf = (side) =>
    Array.from({ length: samples }, (_, turn) => from + (turn * PERIOD + sides.indexOf(side)) * 1000);
  const patternOf = (side) => `${sides.indexOf(side)}-59/${PERIOD} * * * * *`;
  const due = timesOf('mgp');
  const bench = workbench({
    'plan.json': {
      jobs: jobsOf(samples, (turn) => ({ script: file, at: new Date(due[turn]).toISOString() })),
    },
  });
  const job = join(bench.dir, file);
  const stampsOf = (side) => ({ STAMPS: join(bench.dir, side) });

  const pm2 = (...args) =>
    bench.time([process.execPath, join(installed, 'node_modules/pm2/bin/pm2'), ...args], {
      ...stampsOf('PM2'),
      PM2_HOME: join(bench.dir, 'pm2'),
      PM2_DISCRETE_MODE: 'true',
      PM2_DISABLE_VERSION_CHECK: 'true',
    });
  const programs = Object.entries(PROGRAMS).map(([side, code]) => {
    const given = JSON.stringify({ job, times: timesOf(side), pattern: patternOf(side) });
    const preface = `const { job, times, pattern } = ${given}; const peer = require('node:module').createRequire(${JSON.stringify(`${installed}/`)});`;
    return bench.launch([process.execPath, '-e', preface + code], stampsOf(side));
  });
  try {
    const mgp = bench.time([...MGP, 'start', 'plan.json', '--quiet'], stampsOf('mgp'));
    await pm2('start', job, '--no-autorestart', '--cron-restart', patternOf('PM2'));
    await Promise.all([mgp, pause(from + samples * PERIOD * 1000 - Date.now())]);
  } finally {
    for (const { child } of programs) child.kill();
    await pm2('kill');
  }

  const latenessOf = (side) => {
    const starts = bench.stamps(side).map(({ first }) => first);
    const near = (time) =>
      starts.filter((start) => start > time - 100 && start < time + 3000).map((start) => start - time);
    return timesOf(side).flatMap(near);
  };
  return Object.fromEntries(sides.map((side) => [side, latenessOf(side)]));
}

/** A hundred jobs that are due at one instant. */
export async function crowd() {
  const due = Date.now() + 4000;
  const bench = workbench({
    'plan.json': { jobs: jobsOf(100, () => ({ script: 'job.cjs', at: new Date(due).toISOString() })) },
  });
  let waiting = 0;
  await watching(bench.launch([...MGP, 'start', 'plan.json', '--quiet']), (pid) => {
    // Not up to the instant itself, when looking would cost the jobs a core.
    if (Date.now() < due - 200) waiting = Math.max(waiting, childrenOf(pid));
  });
  const late = bench.stamps().map(({ first }) => first - due);
  printTable('100 Node jobs due at one instant, 16 at a time: lateness (ms)', [
    ['started', 'waiting ahead', 'first', '16th', 'median', '95th', 'last'],
    [late.length, waiting, late[0], late[15], median(late), percentile(late, 0.95), late.at(-1)],
  ]);
}

function childrenOf(parent) {
  const isChild = (name) => {
    try {
      return readFileSync(`/proc/${name}/stat`, 'utf8').split(') ')[1].split(' ')[1] === String(parent);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').filter((name) => Number(name) && isChild(name)).length;
}
