// Makes a fresh clone ready to run: installs what is missing, and builds what is out of date.
// With --servers it also sees to the servers that the tests run against.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command, ...args) {
  // JOBS is for node-gyp, where sqlite3 has to be compiled.
  const env = { JOBS: String(availableParallelism()), ...process.env };
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], env });
  if (status !== 0) process.exit(status ?? 1);
}

function install() {
  const stamp = 'node_modules/.mgp-installed';
  const wanted = createHash('sha256').update(readFileSync('package-lock.json')).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  // `npm ci` would throw away a compiled sqlite3, so it is only for a folder that has nothing.
  if (existsSync('node_modules')) run('npm', 'install', '--no-save', '--no-audit', '--no-fund');
  else {
    console.error(
      'Installing packages. Where no sqlite3 binary can be fetched, compiling one takes two minutes.',
    );
    run('npm', 'ci', '--no-audit', '--no-fund');
  }
  writeFileSync(stamp, wanted);
}

function build() {
  const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const within = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  const inputs = [
    'package.json',
    'package-lock.json',
    'scripts/build.mjs',
    ...within('src'),
    ...within('launchers'),
  ];
  const builtAt = existsSync('dist/types') ? changedAt('dist/cli.cjs') : 0;
  if (inputs.some((path) => changedAt(path) > builtAt)) run(process.execPath, 'scripts/build.mjs');
}

install();
build();
if (process.argv.includes('--servers')) run(process.execPath, 'scripts/test-servers.mjs');
