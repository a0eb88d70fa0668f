// Keeps a folder of plans to their schedules while their mother is killed, stopped, frozen and asked to leave.
// Afterwards no job may have run twice, and every slot must have one run or one reason.
//   node scripts/chaos/schedules.mjs [--blows 60] [--seed 1]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { seededRandom } from './random.mjs';

const { values } = parseArgs({
  options: { blows: { type: 'string', default: '60' }, seed: { type: 'string', default: '1' } },
});
const MGP = fileURLToPath(new URL('../../launchers/mgp.cjs', import.meta.url));
const PERIOD = 1000;
const POLICIES = {
  all: { missed: 'all', overlap: 'queue' },
  latest: { missed: 'latest', overlap: 'skip' },
  none: { missed: 'skip', overlap: 'parallel' },
};

const folder = mkdtempSync(join(tmpdir(), 'mgp-chaos-'));
const place = { cwd: folder, env: { ...process.env, MGP_STATE: join(folder, 'state') } };
const mgp = (...args) =>
  execFileSync(process.execPath, [MGP, ...args], { ...place, encoding: 'utf8', maxBuffer: Infinity });
const historyOf = (...plan) => JSON.parse(mgp('history', ...plan, '--json'));

const random = seededRandom(values.seed);

mkdirSync(join(folder, 'plans'));
for (const [name, policy] of Object.entries(POLICIES)) {
  const job = {
    shell: 'echo "$MGP_JOB $DUE" >> "$TALLY"; sleep 0.1',
    env: { DUE: '{{run.dueAt}}', TALLY: `../${name}.tally` },
  };
  const plan = {
    schedule: { every: `${PERIOD}ms`, ...policy },
    jobs: { first: job, second: { ...job, after: 'first' } },
  };
  writeFileSync(join(folder, 'plans', `${name}.json`), JSON.stringify(plan));
}

const faults = [];

function startMother() {
  const child = spawn(process.execPath, [MGP, 'start', 'plans', '--keep-jobs', '--quiet'], {
    ...place,
    stdio: 'inherit',
  });
  const gone = once(child, 'exit').then(([code]) => code && faults.push(`a mother exited with code ${code}`));
  return { signal: (name) => child.kill(name), gone };
}

async function dealBlows() {
  const dealt = { SIGKILL: 0, SIGTERM: 0, SIGSTOP: 0 };
  let mother = startMother();
  for (let blow = 0; blow < values.blows; blow++) {
    await pause(200 + 2000 * random());
    const signal = ['SIGKILL', 'SIGKILL', 'SIGTERM', 'SIGSTOP'][Math.floor(4 * random())];
    dealt[signal] += 1;
    mother.signal(signal);
    if (signal !== 'SIGSTOP') await mother.gone;
    await pause(3000 * random() ** 3);
    if (signal === 'SIGSTOP') mother.signal('SIGCONT');
    else mother = startMother();
  }
  return { mother, dealt };
}

/** Lets her work off what is owed, and gives the time up to which all is settled. */
async function windDown(mother) {
  const end = Date.now();
  const isSettled = (name) => {
    const runs = historyOf(`plans/${name}.json`);
    const isOpen = ({ status, dueAt }) =>
      ['running', 'interrupted'].includes(status) && Date.parse(dueAt) <= end;
    return (
      runs.some(({ status, dueAt }) => status === 'succeeded' && Date.parse(dueAt) > end) &&
      !runs.some(isOpen)
    );
  };
  while (!Object.keys(POLICIES).every(isSettled) && Date.now() < end + 60_000) await pause(1000);
  mother.signal('SIGTERM');
  await mother.gone;
  return end;
}

function check(name, end) {
  const fault = (text) => faults.push(`${name}: ${text}`);
  const tally = join(folder, `${name}.tally`);
  const lines = existsSync(tally) ? readFileSync(tally, 'utf8').trimEnd().split('\n') : [];
  if (new Set(lines).size < lines.length) fault('a job ran twice');

  const runs = historyOf(`plans/${name}.json`).filter(({ dueAt }) => Date.parse(dueAt) <= end);
  const counts = { succeeded: 0, skipped: 0 };
  let expected = Math.min(...runs.map(({ dueAt }) => Date.parse(dueAt)));
  for (const { id, dueAt, status, message } of runs.sort((a, b) => a.dueAt.localeCompare(b.dueAt))) {
    if (Date.parse(dueAt) !== expected)
      fault(`run ${id} is due at ${dueAt}, where ${new Date(expected).toISOString()} comes next`);
    const slots = Number(/for (\d+) slots/.exec(message)?.[1] ?? 1);
    expected = Date.parse(dueAt) + slots * PERIOD;
    const jobsRun = lines.filter((line) => line.endsWith(dueAt)).length;
    if (jobsRun !== { succeeded: 2, skipped: 0 }[status])
      fault(`run ${id} is ${status}, and ${jobsRun} of its jobs ran`);
    counts[status] += slots;
  }
  if (!(expected > end && runs.length > 0)) fault('the schedule did not go on to the end');
  if (name === 'all' && counts.skipped > 0) fault('a slot was not made up');
  return { ...POLICIES[name], ...counts };
}

const { mother, dealt } = await dealBlows();
const end = await windDown(mother);
console.log(`Seed ${values.seed}:`, dealt);
console.table(Object.keys(POLICIES).map((name) => check(name, end)));
if (faults.length > 0) {
  console.error(`${faults.join('\n')}\nThe state is kept in ${folder}`);
  process.exitCode = 1;
} else {
  console.log('No job ran twice, and every slot has one run or one reason.');
  rmSync(folder, { recursive: true, force: true });
}
