// The real servers and tools that some tests run against. As a script it installs the missing ones
// where it can; as a module it tells a test where one is.
import { spawnSync } from 'node:child_process';
import { accessSync, constants, existsSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const NEEDS = [
  { tool: 'initdb', debian: 'postgresql', tests: 'batch jobs on PostgreSQL' },
  { tool: 'redis-server', debian: 'redis-server', tests: 'workers' },
  { tool: 'chromium', debian: 'chromium', tests: "the monitor's page in a browser" },
  { tool: 'promtool', debian: 'prometheus', tests: "Prometheus's check of /metrics" },
  { tool: 'systemd-analyze', debian: 'systemd', tests: "systemd's check of the unit file" },
];

const underCi = process.env.CI === 'true';

/** Debian keeps PostgreSQL's server programs off the PATH, in a folder for each version. */
function postgresFolders(root = '/usr/lib/postgresql') {
  const versions = existsSync(root) ? readdirSync(root) : [];
  return versions.sort((a, b) => Number(b) - Number(a)).map((version) => join(root, version, 'bin'));
}

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function locate(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...postgresFolders()];
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

/**
 * The path of a tool, or `undefined` for its tests to be skipped. Under CI=true it throws instead.
 * @param {string} name
 * @returns {string | undefined}
 */
export function findTool(name) {
  const path = locate(name);
  if (!path && underCi) throw new Error(`${name} is not installed, and under CI=true no test is left out.`);
  return path;
}

function install(packages) {
  console.log(`Installing what the tests run against: ${packages.join(', ')}`);
  // Debian starts a service as it installs it, unless this file says no.
  const policy = '/usr/sbin/policy-rc.d';
  const ours = !existsSync(policy);
  if (ours) writeFileSync(policy, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  // With a listener, Ctrl-C ends apt-get and leaves this process to remove the file.
  process.on('SIGINT', () => (process.exitCode = 130));
  const apt = (...args) =>
    spawnSync('apt-get', ['-qq', '-y', '-o', 'DPkg::Lock::Timeout=120', ...args], {
      stdio: ['ignore', 'ignore', 'inherit'],
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    });
  const installs = (...names) => apt('install', '--no-install-recommends', ...names);
  try {
    if (apt('update').signal) return;
    // A release that lacks one package should not cost the tests of the others.
    if (installs(...packages).status && packages.length > 1) packages.forEach((name) => installs(name));
  } finally {
    if (ours) rmSync(policy);
  }
}

function main() {
  const missing = () => NEEDS.filter(({ tool }) => !locate(tool));
  const canInstall = process.getuid?.() === 0 && existsSync('/etc/debian_version') && locate('apt-get');
  if (canInstall && missing().length > 0) install(missing().map(({ debian }) => debian));

  const absent = missing();
  if (absent.length === 0) return;
  console.error(underCi ? 'Under CI=true no test is left out, and these cannot run:' : 'Tests left out:');
  for (const { tool, tests } of absent) console.error(`  ${tests} (${tool} is not installed)`);
  console.error(`On Debian: sudo apt-get install ${absent.map(({ debian }) => debian).join(' ')}`);
  if (underCi) process.exitCode = 1;
}

if (existsSync(process.argv[1] ?? '') && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url))
  main();
