// The job's side of the outcome: written by the process itself as it exits.
import { writeFileSync } from 'node:fs';
import type { Sample } from '../../run/records.ts';
import type { Farewell, GateFiles } from './protocol.ts';

const PROGRESS_PERIOD = 100;

// Taken now, since the job may replace them.
const { stringify } = JSON;
const { now } = Date;

export class Recorder {
  /** Set for a module that threw. */
  error: string | undefined;
  readonly #files: GateFiles;
  #sample: Sample = {};
  #flushedAt = 0;
  #flushTimer: NodeJS.Timeout | undefined;
  #recordedCode: number | undefined;

  constructor(files: GateFiles) {
    this.#files = files;
  }

  /** Making the file is the slow part of writing it, and at the exit a follower would be waiting. */
  rehearse(): void {
    write(this.#files.outcome, undefined);
  }

  /** For a job that never began. */
  leave(farewell: Farewell): never {
    write(this.#files.outcome, farewell);
    this.#recordedCode = 1;
    process.exit(1);
  }

  /** A listener of ours would not do: one that the job adds later could still change the code. */
  recordExit(): void {
    const internals = process as unknown as Record<'emit' | 'reallyExit', (...args: unknown[]) => unknown>;
    const { emit, reallyExit } = internals;
    const record = (code: unknown): void => this.#record(Number(code) & 0xff);

    patch('emit', function (this: unknown, ...args) {
      if (args[0] !== 'exit') return emit.apply(this, args);
      let codeIfUnset = 1;
      try {
        const hadListeners = emit.apply(this, args);
        codeIfUnset = 0;
        return hadListeners;
      } finally {
        record(process.exitCode ?? codeIfUnset);
      }
    });
    patch('reallyExit', function (this: unknown, code) {
      record(code ?? 0);
      return reallyExit.call(this, code);
    });
  }

  /** Written at once where it can be, since a busy job may never let a timer run. */
  report(sample: Sample): void {
    this.#sample = { ...this.#sample, ...sample };
    if (now() - this.#flushedAt >= PROGRESS_PERIOD) this.#flush();
    else this.#flushTimer ??= setTimeout(() => this.#flush(), PROGRESS_PERIOD).unref();
  }

  #flush(): void {
    clearTimeout(this.#flushTimer);
    this.#flushTimer = undefined;
    this.#flushedAt = now();
    write(this.#files.progress, this.#sample);
  }

  #record(exitCode: number): void {
    if (exitCode === this.#recordedCode) return;
    this.#recordedCode = exitCode;
    const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
    const usage = { cpuMs: Math.round((userCPUTime + systemCPUTime) / 1000), peakMemoryBytes: maxRSS * 1024 };
    write(this.#files.outcome, {
      exitCode,
      error: this.error,
      at: now(),
      sample: { ...this.#sample, ...usage },
    });
  }
}

function patch(name: string, value: (...args: unknown[]) => unknown): void {
  const enumerable = Object.prototype.propertyIsEnumerable.call(process, name);
  Object.defineProperty(process, name, { value, enumerable, writable: true, configurable: true });
}

function write(path: string, value: Farewell | Sample | undefined): void {
  try {
    writeFileSync(path, value ? `${stringify(value)}\n` : '', { mode: 0o600 });
  } catch {
    // A full disk must not change how the job ends. A live mother still sees its exit code.
  }
}
