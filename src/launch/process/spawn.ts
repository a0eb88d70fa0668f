import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { closeSync, existsSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { execa, type Options, type ResultPromise } from 'execa';
import { codeOf, Failure, isOutOfDescriptors, OUT_OF_DESCRIPTORS } from '../../failure.ts';
import { openInState } from '../files.ts';
import { GATE_DESCRIPTOR, type GateFiles } from '../gate/protocol.ts';
import type { GatedProgram, Program } from './command-line.ts';
import type { ExitStatus } from './outcome-file.ts';

export interface Child {
  readonly pid: number;
  readonly gate: Writable | undefined;
  readonly exited: Promise<ExitStatus>;
  kill(signal: NodeJS.Signals): void;
  /** Lets this process exit without it. */
  release(): void;
}

/** The OS would not make the process. Node says why only a moment later. */
export interface NoChild {
  readonly problem: Promise<string>;
}

/** In a session of its own, with no pipe to the mother but the gate, so that her death is nothing to it. */
export function spawnAtGate(
  program: Program,
  gated: GatedProgram,
  log: string,
  files: GateFiles,
): Child | NoChild {
  const output = openInState(log);
  const errors = program.isNode ? output : openInState(files.outcome);
  try {
    // The gate changes folder at the go; starting there serves options that name a relative path.
    const cwd = program.isNode && existsSync(program.cwd) ? program.cwd : '/';
    const stdio = ['ignore', output, errors, 'pipe'] as Options['stdio'];
    return spawn(gated.argv, { env: gated.env, cwd, stdio, detached: true });
  } finally {
    for (const descriptor of new Set([output, errors])) closeSync(descriptor);
  }
}

export function spawn([file, ...args]: readonly [string, ...string[]], options: Options): Child | NoChild {
  if ([...args, ...Object.values(options.env ?? {})].some((text) => text?.includes('\0'))) {
    throw new Failure('usage', 'an argument or a variable holds a NUL character');
  }
  let made: ChildProcess | undefined;
  const note = (message: unknown): void => void (made = (message as { process: ChildProcess }).process);
  let subprocess: ResultPromise;
  subscribe('child_process', note);
  try {
    subprocess = execa(file, args, {
      ...options,
      extendEnv: false,
      buffer: false,
      cleanup: false,
      reject: false,
    });
  } catch (error) {
    // Out of descriptors, execa trips over a child that has no streams, and leaves its error to go uncaught.
    if (!made || made.pid !== undefined) throw error;
    return { problem: once(made, 'error').then(([cause]) => spawnProblem(file, codeOf(cause))) };
  } finally {
    unsubscribe('child_process', note);
  }
  // Not execa's message, which repeats the arguments.
  if (subprocess.pid === undefined)
    return { problem: subprocess.then(({ code }) => spawnProblem(file, code)) };

  const gate = (subprocess.stdio as unknown[])[GATE_DESCRIPTOR] as Writable | undefined;
  // A process that died at the gate is reported by its exit.
  gate?.on('error', () => {});
  // Not execa's own promise, which also waits for streams.
  const exited = new Promise<ExitStatus>((resolve) => {
    subprocess.once('exit', (code, signal) => resolve({ code, signal }));
  });
  const release = (): void => {
    gate?.destroy();
    subprocess.unref();
  };
  return { pid: subprocess.pid, gate, exited, kill: (signal) => subprocess.kill(signal), release };
}

function spawnProblem(file: string, code: string | undefined): string {
  if (code === 'E2BIG') return 'its arguments and environment are too long for the system';
  if (code === 'ENOENT') return `the command ${file} was not found`;
  if (isOutOfDescriptors(code)) return OUT_OF_DESCRIPTORS;
  return `the system would not start ${file} (${code})`;
}
