// A folder with a state of its own, in which a test runs the built `mgp` as a user would.
// A process that outlives the test fails it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { processTable } from '../../src/launch/process/table.ts';
import { puppetServer } from './puppets.ts';

export { PUPPET } from './puppets.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MGP = join(ROOT, 'launchers/mgp.cjs');

/** For what sends no event, such as a process's end or a row in the store. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 60_000, interval: 25 });
}

export function isRunning(pid) {
  return processTable.read(pid)?.isZombie === false;
}

/** `files` maps paths to text, or to an object to write as JSON. */
export async function sandbox(files = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'mgp-test-')));
  const path = (...names) => join(dir, ...names);
  const puppets = await puppetServer(path('puppets.sock'));
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(MGP_|NODE_|VITEST|FORCE_COLOR|NO_COLOR|SUDO_)/.test(name),
  );
  const env = {
    ...Object.fromEntries(inherited),
    PWD: dir,
    MGP_STATE: path('state'),
    PUPPET_SOCKET: path('puppets.sock'),
  };

  /** The live processes that came from this sandbox: they all carry its socket's path. */
  const processes = () =>
    processTable
      .list(new Map())
      .filter(
        ({ pid, isZombie }) =>
          pid > 1 &&
          !isZombie &&
          processTable.environment(pid).includes(`PUPPET_SOCKET=${env.PUPPET_SOCKET}`),
      );

  onTestFinished(async ({ task }) => {
    const hasFailed = task.result?.state === 'fail';
    try {
      // A gate whose mother was killed leaves by itself, a moment later.
      await vi.waitFor(() => expect(processes(), 'leaked processes').toEqual([]), {
        timeout: hasFailed ? 1 : 10_000,
      });
    } finally {
      for (const { pid } of processes()) killIfThere(pid);
      puppets.close();
      rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
    }
  });

  const box = {
    dir,
    env,
    path,
    processes,
    meet: (job, nth) => puppets.meet(job, nth),
    begun: puppets.begun,
    read: (name) => readFileSync(name.startsWith('/') ? name : path(name), 'utf8'),
    write(more) {
      for (const [name, content] of Object.entries(more)) {
        mkdirSync(dirname(path(name)), { recursive: true });
        const isRaw = typeof content === 'string' || content instanceof Uint8Array;
        writeFileSync(path(name), isRaw ? content : JSON.stringify(content, null, 2));
      }
    },
    /** Any program, left running. */
    spawn: (argv, options = {}) => follow(argv, { cwd: dir, ...options, env: { ...env, ...options.env } }),
    /** `mgp ...args`, left running. A last argument that is an object holds options for `spawn`. */
    launch(...args) {
      const options = typeof args.at(-1) === 'object' ? args.pop() : {};
      return box.spawn([process.execPath, MGP, ...args.map(String)], options);
    },
    /** `mgp ...args`, to its end. */
    mgp: (...args) => box.launch(...args).ended,
    /** Runs plan.json, written first if one is given, to its report and its `exitCode`. */
    async start(plan, ...args) {
      if (plan) box.write({ 'plan.json': plan });
      const { exitCode, stdout, stderr } = await box.mgp('start', 'plan.json', '--json', ...args);
      if (stdout === '') throw new Error(`mgp start exited with ${exitCode} and no report:\n${stderr}`);
      return { ...JSON.parse(stdout.trimEnd().split('\n').at(-1)), exitCode };
    },
    status: async (run = 'last') => JSON.parse((await box.mgp('status', run, '--json')).stdout),
    history: async (...args) => JSON.parse((await box.mgp('history', ...args, '--json')).stdout),
  };
  box.write(files);
  return box;
}

function follow([file, ...args], options) {
  const child = spawn(file, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      child.emit('output');
    });
  }
  const ended = once(child, 'close').then(([exitCode, signal]) => ({ exitCode, signal, ...output }));
  return {
    child,
    pid: child.pid,
    ended,
    kill: (signal) => (child.kill(signal), ended),
    /** Waits until it has printed something that matches, and gives the match. */
    async says(pattern) {
      for (let hasEnded = false; ;) {
        const match = pattern.exec(output.stdout + output.stderr);
        if (match) return match;
        if (hasEnded)
          throw new Error(`It ended without saying ${pattern}:\n${output.stdout}${output.stderr}`);
        hasEnded = await Promise.race([once(child, 'output').then(() => false), ended.then(() => true)]);
      }
    },
  };
}

function killIfThere(pid) {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has just ended.
  }
}
