// Kills mothers at random instants, and checks from the jobs' own side effects that each attempt
// began once, in order, and is reported as it truly ended.
//
//   npm run chaos -- [--kills N] [--seed N] [--sabotage]
//
// --sabotage gives the go before the commit, in a copy of the build, to show that this can fail.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  watch,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { faultsOf, readLedger } from './ledger.mjs';
import { writeMixedPlan } from './mixed-plan.mjs';
import { seededRandom } from './random.mjs';

const KILLS_PER_PLAN = 25;
const LANES = 2;

const { values: options } = parseArgs({
  options: {
    kills: { type: 'string', default: '1000' },
    seed: { type: 'string', default: '1' },
    sabotage: { type: 'boolean' },
  },
});
const root = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'mgp-chaos-'));
const mgp = join(options.sabotage ? sabotagedCopy() : root, 'launchers/mgp.cjs');
const totals = { kills: 0, nestedKills: 0, runs: 0, attempts: 0 };
const faults = [];

function sabotagedCopy() {
  const copy = join(scratch, 'sabotaged');
  for (const name of ['launchers', 'dist', 'package.json'])
    cpSync(join(root, name), join(copy, name), { recursive: true });
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
  const [before, ...after] = readFileSync(join(copy, 'dist/cli.cjs'), 'utf8').split(
    /#onceStored\(\s*act\s*\)\s*\{/,
  );
  if (after.length !== 1) throw new Error('The driver no longer has the method that --sabotage breaks.');
  writeFileSync(join(copy, 'dist/cli.cjs'), `${before}#onceStored(act) { return act();${after[0]}`);
  return copy;
}

function launch(dir, ...args) {
  const env = { ...process.env, MGP_STATE: join(dir, 'state'), LEDGER: join(dir, 'ledger') };
  const child = spawn(process.execPath, [mgp, ...args], { cwd: dir, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (data) => (output[name] += data));
  return { child, ended: once(child, 'close').then(([code, signal]) => ({ code, signal, ...output })) };
}

/** While she boots, or at any instant after; but half the time just after a job begins or ends, when she has most in hand. */
async function untilFatalInstant(dir, child, random, signal) {
  const choice = random();
  const delay = random();
  if (choice > 0.15 && choice < 0.5) await once(child.stdout, 'data', { signal });
  if (choice < 0.5) return pause(delay * 250, undefined, { signal });
  const watcher = watch(join(dir, 'ledger'), { signal });
  for (let left = 1 + random() * 3; left >= 1; left -= 1) await once(watcher, 'change', { signal });
  // A timer is too coarse for a gap of one commit.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delay * 6);
}

/** Only a process that has just written to this ledger, and still carries its path. */
function killNestedMother(dir) {
  const { kind, parent } = readLedger(dir).findLast(({ job }) => job.startsWith('deep')) ?? {};
  try {
    if (kind !== 'begin' || !(parent > 1)) return;
    if (!readFileSync(`/proc/${parent}/environ`, 'utf8').includes(`LEDGER=${join(dir, 'ledger')}\0`)) return;
    process.kill(parent, 'SIGKILL');
    totals.nestedKills += 1;
  } catch {
    // She has ended, or this system has no /proc.
  }
}

function checkExit({ code, stderr }) {
  if (code !== 0 && code !== 1) faults.push(`a mother exited with ${code}: ${stderr}`);
}

async function round(number, kills) {
  const random = seededRandom(Number(options.seed) * 100_003 + number);
  const dir = join(scratch, String(number));
  mkdirSync(dir);
  writeFileSync(join(dir, 'ledger'), '');
  const expected = writeMixedPlan(dir, random);

  for (let done = 0; done < kills && faults.length === 0;) {
    const { child, ended } = launch(dir, 'start', 'plan.json');
    const over = new AbortController();
    untilFatalInstant(dir, child, random, over.signal).then(
      () => child.kill('SIGKILL'),
      () => {},
    );
    const end = await ended;
    over.abort();
    if (end.signal !== 'SIGKILL') {
      checkExit(end);
      continue;
    }
    done += 1;
    totals.kills += 1;
    if (random() < 0.5) killNestedMother(dir);
    await pause(random() < 0.3 ? random() * 200 : 0);
  }
  checkExit(await launch(dir, 'start', 'plan.json', '--quiet').ended);

  const ask = async (...args) => JSON.parse((await launch(dir, ...args, '--json').ended).stdout);
  const reports = [];
  for (const { id } of await ask('history')) reports.push(await ask('status', String(id)));
  const ledger = readLedger(dir);
  faults.push(...faultsOf(ledger, reports, expected).map((fault) => `plan ${number}, ${fault}`));
  totals.runs += reports.length;
  totals.attempts += ledger.filter(({ kind }) => kind === 'begin').length;
}

let planned = 0;
async function lane() {
  while (planned < Number(options.kills) && faults.length === 0) {
    const kills = Math.min(KILLS_PER_PLAN, Number(options.kills) - planned);
    planned += kills;
    await round(planned, kills);
  }
}

await Promise.all(Array.from({ length: LANES }, lane));
for (const fault of faults.slice(0, 20)) console.log(fault);
console.log(
  `seed ${options.seed}: ${totals.kills} kills (and ${totals.nestedKills} of nested mothers), ` +
    `${totals.runs} runs, ${totals.attempts} attempts, ${faults.length} faults`,
);
if (faults.length > 0 && !options.sabotage) console.log(`The evidence is in ${scratch}`);
else rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
process.exitCode = faults.length > 0 ? 1 : 0;
