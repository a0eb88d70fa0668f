// The scratch folder, the peers, and the one job that every side runs.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const MGP = [process.execPath, fileURLToPath(new URL('../../../launchers/mgp.cjs', import.meta.url))];

const scratch = mkdtempSync(join(tmpdir(), 'mgp-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

// It adds 40 ms to each start of Node, on every side.
delete process.env.NODE_EXTRA_CA_CERTS;

const PEERS = { bree: '9.2.9', croner: '11.1.0', pm2: '7.0.4', wireit: '0.15.0' };

/** The folder that they are installed in. BENCH_PEERS names one that has them already. */
export function peers() {
  const dir = process.env.BENCH_PEERS ?? join(scratch, 'peers');
  if (existsSync(join(dir, 'node_modules'))) return dir;
  mkdirSync(dir, { recursive: true });
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ private: true, dependencies: PEERS }));
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund'], {
    cwd: dir,
    stdio: ['ignore', 2, 2],
  });
  return dir;
}

// The monotonic clock is the same in every process, and finer than Date's. LASTS is in milliseconds.
const JOB = `const first = process.hrtime.bigint();
IMPORT
const stamp = () => appendFileSync(process.env.STAMPS, first + ' ' + process.hrtime.bigint() + '\\n');
if (process.env.LASTS) setTimeout(stamp, Number(process.env.LASTS));
else stamp();
`;

/** A folder of its own with job.cjs, job.mjs and these files, of which objects are written as JSON. */
export function workbench(files = {}) {
  const dir = mkdtempSync(join(scratch, 'bench-'));
  const all = {
    'job.cjs': JOB.replace('IMPORT', `const { appendFileSync } = require('node:fs');`),
    'job.mjs': JOB.replace('IMPORT', `import { appendFileSync } from 'node:fs';`),
    ...files,
  };
  for (const [name, content] of Object.entries(all)) {
    writeFileSync(join(dir, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  const env = { ...process.env, MGP_STATE: join(dir, 'state'), STAMPS: join(dir, 'stamps') };

  const launch = ([file, ...args], more = {}) => {
    const began = performance.now();
    const child = spawn(file, args, {
      cwd: dir,
      env: { ...env, ...more },
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    const took = once(child, 'exit').then(([code]) => {
      if (code && !child.killed) throw new Error(`${[file, ...args].join(' ')} exited with ${code}`);
      return performance.now() - began;
    });
    return { child, took };
  };
  return {
    dir,
    launch,
    /** Milliseconds from the spawn to the exit. */
    time: (argv, more) => launch(argv, more).took,
    /** Each job's first and last line, in milliseconds since the epoch. Reading them clears them. */
    stamps(name = 'stamps') {
      const lines = readFileSync(join(dir, name), 'utf8').trim().split('\n');
      rmSync(join(dir, name));
      const offset = epochOffset();
      const pairs = lines.map((line) =>
        line.split(' ').map((nanoseconds) => Number(nanoseconds) / 1e6 + offset),
      );
      return pairs.map(([first, last]) => ({ first, last })).sort((a, b) => a.first - b.first);
    },
  };
}

/** Taken as the wall clock ticks. Being held up then can only make it too small, so the largest is best. */
function epochOffset() {
  const attempts = Array.from({ length: 10 }, () => {
    const tick = Date.now() + 1;
    while (Date.now() < tick);
    return tick - Number(process.hrtime.bigint()) / 1e6;
  });
  return Math.max(...attempts);
}

/** `job0` and so on, from a function of the index. */
export function jobsOf(count, jobAt) {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`job${index}`, jobAt(index)]));
}

export function makefileOf(jobs, recipe) {
  const rules = Object.entries(jobs).map(([name, { after = '' }]) => `${name}: ${after}\n\t@${recipe}\n`);
  const names = Object.keys(jobs).join(' ');
  return `.PHONY: all ${names}\nall: ${names}\n${rules.join('')}`;
}

/** A field of /proc/PID/status in MB, or nothing once the process has ended. */
export function megabytesOf(pid, field) {
  try {
    return (
      Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024
    );
  } catch {
    return undefined;
  }
}

/** Calls `look` every so often until the process ends, and gives how long that took. */
export function watching({ child, took }, look) {
  const timer = setInterval(() => look(child.pid), 20);
  return took.finally(() => clearInterval(timer));
}
