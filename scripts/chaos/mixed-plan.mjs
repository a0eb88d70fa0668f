// A random plan of every kind of job that has a process of its own. Each job writes to the ledger
// in its first line and its last, and is told by its variables how long to take and how to exit.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const NOTE = `const note = (kind, code) => process.getBuiltinModule('node:fs').appendFileSync(process.env.LEDGER,
  [kind, process.env.MGP_RUN_ID, process.env.MGP_JOB, process.env.MGP_ATTEMPT, code, process.ppid].join(' ') + '\\n');
const code = Number(process.env.MGP_ATTEMPT) > Number(process.env.FAILURES) ? 0 : Number(process.env.CODE);
const work = () => new Promise((done) => setTimeout(done, 1000 * process.env.SECONDS_TAKEN));
`;

const FILES = {
  'script.cjs': `${NOTE}note('begin', 0);
    work().then(() => {
      require('node:fs').writeFileSync(process.env.MGP_RESULT, JSON.stringify(process.env.MGP_JOB));
      note('end', code);
      process.exit(code);
    });`,
  'module.mjs': `${NOTE}note('begin', 0);
    export default async function ({ job }) {
      await work();
      note('end', code);
      return code === 0 ? job : process.exit(code);
    }`,
  'command.sh': `echo "begin $MGP_RUN_ID $MGP_JOB $MGP_ATTEMPT 0 0" >> "$LEDGER"
    sleep "$SECONDS_TAKEN"
    [ "$MGP_ATTEMPT" -gt "$FAILURES" ] && CODE=0
    echo "\\"$MGP_JOB\\"" > "$MGP_RESULT"
    echo "end $MGP_RUN_ID $MGP_JOB $MGP_ATTEMPT $CODE 0" >> "$LEDGER"
    exit "$CODE"`,
};

const ACTIONS = [
  { script: 'script.cjs' },
  { module: 'module.mjs' },
  { command: ['sh', 'command.sh'] },
  { shell: '. ./command.sh' },
];

/** Gives, for each job that writes to the ledger, what it waits for and how many attempts it must take. */
export function writeMixedPlan(dir, random, more = {}) {
  const below = (limit) => Math.floor(random() * limit);
  const expected = {};
  const jobOf = (name, action, earlier, failures) => {
    const after = earlier.filter(() => random() < 0.35);
    const retry = below(3);
    expected[name] = { after, attempts: Math.min(failures, retry) + 1 };
    return {
      ...action,
      env: {
        FAILURES: String(failures),
        CODE: String(1 + below(100)),
        SECONDS_TAKEN: String(below(4) ** 2 / 100),
      },
      retry: { times: retry, delay: `${below(30)}ms` },
      ...(after.length > 0 && { after: Object.fromEntries(after.map((other) => [other, 'done'])) }),
    };
  };

  const jobs = {};
  for (let index = 0; index < 10; index += 1) {
    const extras = [{}, {}, { each: [1, 2, 3] }, { at: `+${below(800)}ms` }, { pool: 'narrow' }][below(5)];
    const failures = random() < 0.3 ? 1 + below(3) : 0;
    jobs[`job${index}`] = {
      ...jobOf(`job${index}`, ACTIONS[index % 4], Object.keys(jobs), failures),
      ...extras,
    };
  }
  jobs.nested = { plan: 'inner.json', after: { job1: 'done' } };
  const inner = { deep1: jobOf('deep1', ACTIONS[0], [], 0), deep2: jobOf('deep2', ACTIONS[1], ['deep1'], 0) };

  const plan = { concurrency: 2 + below(3), pools: { narrow: 1 }, jobs, ...more };
  const files = {
    ...FILES,
    'plan.json': JSON.stringify(plan, null, 2),
    'inner.json': JSON.stringify({ jobs: inner }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
  return expected;
}
