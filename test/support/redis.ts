// A real redis-server for one test: on loopback, on a port of its own, and gone afterwards.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { freePort } from '../../scripts/free-port.mjs';
import { findTool } from '../../scripts/test-servers.mjs';

const program = findTool('redis-server');

export const hasRedis = program !== undefined;

export class RedisServer {
  readonly folder = mkdtempSync(join(tmpdir(), 'mgp-redis-'));
  readonly certificate = join(this.folder, 'certificate.pem');
  readonly #options;
  #port = 0;
  #process: ChildProcess | undefined;

  constructor(options: { password?: string; tls?: boolean } = {}) {
    this.#options = options;
  }

  get pid() {
    return this.#process?.pid;
  }

  get url() {
    const { password, tls } = this.#options;
    const credentials = password === undefined ? '' : `:${encodeURIComponent(password)}@`;
    return `${tls ? 'rediss' : 'redis'}://${credentials}127.0.0.1:${this.#port}`;
  }

  /** Again on the same port after a `kill`, with whatever SAVE last wrote. */
  async start() {
    const isFirst = this.#port === 0;
    if (isFirst && this.#options.tls) this.#makeCertificate();
    // Another process may take a free port before the server does.
    for (let tries = 0; tries < 5; tries += 1) {
      if (isFirst) this.#port = await freePort();
      if (await this.#spawn()) return this;
    }
    throw new Error(`redis-server would not start on port ${this.#port}`);
  }

  async kill() {
    const server = this.#process;
    if (!server || server.exitCode !== null || server.signalCode !== null) return;
    server.kill('SIGKILL');
    await once(server, 'exit');
  }

  /** Its connections stay open and nothing answers, as across a broken network. */
  freeze() {
    this.#process?.kill('SIGSTOP');
  }

  thaw() {
    this.#process?.kill('SIGCONT');
  }

  async remove() {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }

  async with<T>(use: (client: Redis) => Promise<T>) {
    const { password, tls } = this.#options;
    const trust = tls ? { tls: { ca: readFileSync(this.certificate) } } : {};
    const client = new Redis({ host: '127.0.0.1', port: this.#port, password, ...trust });
    try {
      return await use(client);
    } finally {
      client.disconnect();
    }
  }

  call(command: string, ...args: (string | number)[]) {
    return this.with((client) => client.call(command, ...args));
  }

  /** The keys that belong to attempts, as against a queue's own few. */
  async attemptKeys() {
    const keys = (await this.call('KEYS', '*')) as string[];
    return keys.filter((key) => !/:(meta|id|events|marker|wait|active|completed)$/.test(key));
  }

  async #spawn() {
    const { password, tls } = this.#options;
    const key = join(this.folder, 'key.pem');
    const settings = {
      bind: '127.0.0.1',
      dir: this.folder,
      save: '',
      port: tls ? 0 : this.#port,
      ...(password !== undefined && { requirepass: password }),
      ...(tls && { 'tls-port': this.#port, 'tls-cert-file': this.certificate, 'tls-key-file': key }),
      ...(tls && { 'tls-auth-clients': 'no' }),
    };
    const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
    const server = (this.#process = spawn(program!, args, { stdio: ['ignore', 'pipe', 'inherit'] }));
    let output = '';
    return new Promise<boolean>((resolve) => {
      server.stdout.on('data', (chunk) => /Ready to accept/.test((output += chunk)) && resolve(true));
      server.once('exit', () => resolve(false));
    });
  }

  #makeCertificate() {
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=mgp-test';
    const rest = '-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem';
    execFileSync('openssl', `${request} ${rest}`.split(' '), { cwd: this.folder, stdio: 'pipe' });
  }
}
