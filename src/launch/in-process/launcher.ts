import { appendFileSync, closeSync, statSync } from 'node:fs';
import { messageOf } from '../../failure.ts';
import type { Ending, Outcome } from '../../run/outcome.ts';
import type { Sample } from '../../run/records.ts';
import { type Cancel, realClock } from '../../time/clock.ts';
import type { Instant } from '../../time/units.ts';
import { openInState } from '../files.ts';
import { environmentFor, type Facts, factsOf, pathIn } from '../invocation.ts';
import { contextOf, type JobFunction, describeThrown, loadJob } from '../job-module.ts';
import { type Assignment, type Execution, foregone, type Launcher } from '../launcher.ts';
import { decodeResult, encodeResult } from '../result.ts';
import { sampler, type Watched } from '../sampler.ts';
import { asTenant, Exited, takeExitCode, type Tenant } from './tenancy.ts';

/** Calls modules inside the mother. `standIns` are called in place of the jobs that they name. */
export function inProcessLauncher(standIns: ReadonlyMap<string, JobFunction>): Launcher {
  return {
    spawnsAhead: () => false,
    prepare(assignment) {
      const { name, action } = assignment.job;
      const source = standIns.get(name) ?? pathIn(assignment, 'file' in action ? action.file : '');
      return new Call(assignment, source);
    },
    adopt: () => foregone({ kind: 'lost', message: 'it ran inside a mother that is gone' }, Date.now()),
  };
}

const loaded = new Map<string, { version: string; job: Promise<JobFunction> }>();

/** A module is loaded once, and again when its file changes: a mother may live for months. */
function currentJob(file: string): Promise<JobFunction> | undefined {
  const stat = statSync(file, { throwIfNoEntry: false });
  if (!stat) return undefined;
  const version = `${stat.mtimeMs}-${stat.size}`;
  const known = loaded.get(file);
  if (known?.version === version) return known.job;
  // Node remembers a failed import by its URL, so each load after the first needs a new one.
  const job = loadJob(file, known && `${version}-${performance.now()}`);
  loaded.set(file, { version, job });
  job.catch(() => loaded.set(file, { version: '', job }));
  return job;
}

class Call implements Execution, Tenant, Watched {
  readonly handle = {};
  readonly sample: Sample = { pid: process.pid };
  readonly isUrgent = false;
  readonly ended: Promise<Ending>;

  readonly #assignment: Assignment;
  readonly #source: string | JobFunction;
  readonly #facts: Facts;
  readonly #controller = new AbortController();
  #resolve: (ending: Ending) => void = () => {};
  #phase: 'waiting' | 'running' | 'ended' = 'waiting';
  #reported: Sample = {};
  #hasNews = false;
  #cancelDeadline: Cancel | undefined;

  constructor(assignment: Assignment, source: string | JobFunction) {
    this.#assignment = assignment;
    this.#source = source;
    // A copy, since the job could change what the run holds.
    this.#facts = structuredClone(factsOf(assignment));
    this.ended = new Promise((resolve) => (this.#resolve = resolve));
    closeSync(openInState(assignment.log));
  }

  get isWaiting(): boolean {
    return this.#phase === 'waiting';
  }

  go(): void {
    if (this.#phase !== 'waiting') return;
    this.#phase = 'running';
    sampler.watch(this);
    void asTenant(this, () => this.#call().catch((error: unknown) => this.crash(error)));
  }

  stop(killAt: Instant): void {
    if (this.#phase !== 'running') return this.#end({ kind: 'unstarted' });
    this.#cancelDeadline?.();
    this.#cancelDeadline = realClock.at(killAt, () => this.#end({ kind: 'abandoned' }));
    asTenant(this, () => this.#controller.abort());
  }

  dismiss(): void {
    this.#end({ kind: 'unstarted' });
  }

  async detach(): Promise<void> {
    if (this.#phase === 'waiting') this.dismiss();
    await this.ended;
  }

  async forget(): Promise<void> {
    this.#cancelDeadline?.();
  }

  takeSample(): void {
    if (this.#hasNews) this.#assignment.onSample(this.#reported);
    this.#hasNews = false;
  }

  write(chunk: string | Uint8Array): void {
    try {
      appendFileSync(this.#assignment.log, chunk);
    } catch {
      // A timer that outlived its run may find the log pruned.
    }
  }

  exit(exitCode: number): void {
    this.#end({ kind: 'exited', exitCode, result: null });
  }

  crash(error: unknown): void {
    if (error instanceof Exited) return;
    this.write(`${describeThrown(error)}\n`);
    this.#end({ kind: 'threw', message: messageOf(error) });
  }

  async #call(): Promise<void> {
    const job = typeof this.#source === 'string' ? await currentJob(this.#source) : this.#source;
    if (!job) return this.#end({ kind: 'refused', message: `${String(this.#source)} does not exist` });
    const context = contextOf(this.#facts, {
      shared: this.#assignment.setting.shared,
      env: () => environmentFor(this.#assignment),
      parents: () => this.#assignment.parents(),
      signal: () => this.#controller.signal,
      write: (text) => this.write(text),
      // Kept for the sampler: what the mother did from here would count as the job's doing.
      report: (sample) => {
        this.#reported = { ...this.#reported, ...sample };
        this.#hasNews = true;
      },
    });
    const codeBefore = process.exitCode;
    const result = decodeResult(encodeResult(await job(context)));
    this.#end({ kind: 'exited', exitCode: takeExitCode(codeBefore), result });
  }

  #end(outcome: Outcome): void {
    if (this.#phase === 'ended') return;
    this.#phase = 'ended';
    sampler.unwatch(this);
    this.#resolve({ outcome, at: Date.now(), sample: this.#reported });
  }
}
