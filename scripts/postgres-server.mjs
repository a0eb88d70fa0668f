// A PostgreSQL server of its own for a test, a benchmark or a chaos run: in a temporary folder, on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { freePort } from './free-port.mjs';
import { findTool } from './test-servers.mjs';

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

/** `durable: false` spares tests the waits for the disk. */
export async function startPostgres({ durable = false } = {}) {
  const bin = dirname(realpathSync(findTool('initdb')));
  const folder = mkdtempSync(join(tmpdir(), 'mgp-postgres-'));
  const user = { ...unprivileged(), cwd: folder };
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const password = randomUUID();
  writeFileSync(join(folder, 'password'), password);
  const access = ['-U', 'mgp', '-A', 'password', '--pwfile', 'password'];
  execFileSync(
    join(bin, 'initdb'),
    ['-D', 'data', ...access, '-E', 'UTF8', '--no-locale', '--no-sync'],
    user,
  );

  const port = await freePort();
  const settings = [
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    `fsync=${durable}`,
    'timezone=UTC',
  ];
  let server;
  const killOnExit = () => server?.kill('SIGQUIT');
  process.on('exit', killOnExit);

  function start() {
    const args = ['-D', 'data', '-p', String(port), ...settings.flatMap((setting) => ['-c', setting])];
    server = spawn(join(bin, 'postgres'), args, { ...user, stdio: ['ignore', 'ignore', 'pipe'] });
    return new Promise((ready, fail) => {
      let log = '';
      const listen = (text) => {
        log += text;
        if (!log.includes('ready to accept connections')) return;
        server.stderr.off('data', listen).resume();
        ready();
      };
      server.stderr.on('data', listen);
      server.on('error', fail).on('exit', () => fail(new Error(`PostgreSQL did not start:\n${log}`)));
    });
  }

  /** Drops every connection, as an outage does. */
  async function halt() {
    if (server.exitCode !== null || server.signalCode !== null) return;
    server.kill('SIGINT');
    await once(server, 'exit');
  }

  await start();
  return {
    url: `postgres://mgp:${password}@127.0.0.1:${port}/postgres`,
    port,
    psql: join(bin, 'psql'),
    start,
    halt,
    async stop() {
      await halt();
      process.off('exit', killOnExit);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
