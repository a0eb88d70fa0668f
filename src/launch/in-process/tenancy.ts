// What belongs to the whole process, lent to in-process jobs: exit, uncaught errors and the console.
// Async context tells which job is calling.
import { AsyncLocalStorage } from 'node:async_hooks';

export interface Tenant {
  write(chunk: string | Uint8Array): void;
  exit(code: number): void;
  crash(error: unknown): void;
}

/** Unwinds a job that called `process.exit`, which must not return. */
export class Exited extends Error {}

const tenants = new AsyncLocalStorage<Tenant>();
let isInstalled = false;

export function asTenant<T>(tenant: Tenant, work: () => T): T {
  // For good, since a job's timers and sockets can outlive it.
  if (!isInstalled) install();
  isInstalled = true;
  return tenants.run(tenant, work);
}

/** Node lets nobody watch `process.exitCode`, so a change is put down to the first call that settles after it. */
export function takeExitCode(before: typeof process.exitCode): number {
  const code = process.exitCode;
  if (code === before) return 0;
  process.exitCode = before;
  return Number(code ?? 0) & 0xff;
}

function install(): void {
  const exit = process.exit.bind(process);
  process.exit = (code) => {
    const tenant = tenants.getStore() ?? exit(code);
    tenant.exit(Number(code ?? process.exitCode ?? 0) & 0xff);
    throw new Exited('process.exit() ended this in-process job');
  };
  divert(process.stdout);
  divert(process.stderr);
  process.on('uncaughtException', onUncaught);
}

// Unhandled rejections arrive here too.
function onUncaught(error: unknown): void {
  if (error instanceof Exited) return;
  const tenant = tenants.getStore();
  if (tenant) return tenant.crash(error);
  // It is no job's, so it gets what it would have got without us.
  if (process.listenerCount('uncaughtException') > 1) return;
  process.off('uncaughtException', onUncaught);
  process.nextTick(() => {
    throw error;
  });
}

function divert(stream: NodeJS.WriteStream): void {
  const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const tenant = tenants.getStore();
    if (!tenant) return write(chunk, ...rest);
    const [encoding] = rest;
    const isEncoded = typeof chunk === 'string' && typeof encoding === 'string';
    tenant.write(isEncoded ? Buffer.from(chunk, encoding as BufferEncoding) : chunk);
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
  if (!stream.isTTY) return;
  // Or the console would colour the job's log for the mother's terminal.
  const getColorDepth = stream.getColorDepth.bind(stream);
  stream.getColorDepth = (env) => (tenants.getStore() ? 1 : getColorDepth(env));
}
