// Installs the committed tree outside the checkout, from a tarball and from a git URL, and uses each
// as a newcomer would. Where sqlite3 has to be compiled, that happens three times, so allow ten minutes.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'mgp-install-'));
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name),
);
const env = {
  JOBS: String(availableParallelism()),
  ...Object.fromEntries(inherited),
  MGP_STATE: join(scratch, 'state'),
};
const run = (cwd, file, ...args) =>
  execFileSync(file, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

const TYPED_JOB = `import type { JobContext } from 'mgp-launcher';
import { chunkJob, jsonlWriter } from 'mgp-launcher/batch';
import type {} from 'mgp-launcher/testing';

// @ts-expect-error The types are there, and not just \`any\`.
export const wrong = (context: JobContext): string => context.attempt;

export default chunkJob({ reader: () => [1, 2, 3], process: (n) => ({ n }), writer: () => jsonlWriter('out.jsonl') });
`;

function check(name, source) {
  const dir = join(scratch, name);
  mkdirSync(dir);
  const write = (file, text) =>
    writeFileSync(join(dir, file), typeof text === 'string' ? text : JSON.stringify(text));
  write('package.json', { private: true, type: 'module', allowScripts: { sqlite3: true } });
  run(dir, 'npm', 'install', '--no-audit', '--no-fund', source, '@types/node@20');
  const mgp = (...args) => run(dir, join(dir, 'node_modules/.bin/mgp'), ...args);
  mgp('init');
  mgp('start', 'plan.json');

  write('typed.ts', TYPED_JOB);
  write('typed.json', { jobs: { typed: { module: 'typed.ts' } } });
  write('tsconfig.json', {
    compilerOptions: { strict: true, module: 'nodenext', noEmit: true, types: ['node'] },
  });
  execFileSync(join(root, 'node_modules/.bin/tsc'), { cwd: dir, stdio: 'inherit' });
  const { written } = JSON.parse(mgp('start', 'typed.json', '--json')).jobs.typed.counters;
  if (written !== 3) throw new Error(`The TypeScript job wrote ${written} items, not 3.`);
  console.log(`${name}: init, start and a typed job work`);
}

try {
  const tarball = run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch)
    .trim()
    .split('\n')
    .at(-1);
  check('tarball', join(scratch, tarball));
  check('git', `git+file://${root}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
