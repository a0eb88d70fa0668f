import { appendFileSync, existsSync, rmSync, statSync, unlinkSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import { codeOf, isOutOfDescriptors, messageOf } from '../../failure.ts';
import type { Ending } from '../../run/outcome.ts';
import type { Sample } from '../../run/records.ts';
import { countOf, listOf } from '../../run/words.ts';
import type { Duration, Instant } from '../../time/units.ts';
import { type GateFiles, gateFilesOf } from '../gate/protocol.ts';
import type { Assignment, Execution } from '../launcher.ts';
import { sampler, type Watched } from '../sampler.ts';
import { type Identity, isAlive } from './identity.ts';
import { type ExitStatus, readOutcome, readProgress } from './outcome-file.ts';
import type { Child } from './spawn.ts';
import { Termination } from './termination.ts';
import { ProcessTree } from './tree.ts';
import { Usage } from './usage.ts';

export type ProcessHandle = Identity & {
  /** Of its gate's files. */
  readonly stem: string;
  readonly isNode: boolean;
  readonly file: string;
  readonly cwd: string;
};

export interface Spawned {
  readonly child: Child;
  go(notBefore?: Instant): string;
}

export function treeOf(handle: ProcessHandle, ownsGroup: boolean): ProcessTree {
  return new ProcessTree(handle, `MGP_RESULT=${gateFilesOf(handle.stem).result}`, ownsGroup);
}

// Only a parent is told of a death, so an adopted process is asked after.
const ADOPTED_POLL: Duration = 50;

// What a successful job left running gets this long to go before its followers start.
const LEFTOVER_WAIT: Duration = 100;

// Waking a process takes longer than its job's start does, so a Node gate is woken this much ahead.
const NODE_LEAD: Duration = 4;

/** The one owner of an attempt's process: its gate, its tree, its samples and its files. */
export class ProcessExecution implements Execution, Watched {
  readonly handle: ProcessHandle;
  readonly sample: Sample;
  readonly ended: Promise<Ending>;
  readonly isUrgent: boolean;
  readonly lead: Duration;

  readonly #assignment: Assignment;
  readonly #spawned: Spawned | undefined;
  readonly #files: GateFiles;
  readonly #tree: ProcessTree;
  readonly #usage: Usage;
  #phase: 'waiting' | 'running' | 'withheld' | 'detached' | 'ended';
  #lastSample: Sample;
  #refusal: string | undefined;
  #termination: Termination | undefined;

  /** With a `Spawned` the process is ours and waits at its gate; with the last sample, it is being adopted. */
  constructor(assignment: Assignment, handle: ProcessHandle, origin: Spawned | Sample) {
    this.handle = handle;
    this.sample = { pid: handle.pid };
    this.isUrgent = assignment.job.maxMemory !== undefined;
    this.lead = handle.isNode ? NODE_LEAD : 0;
    this.#assignment = assignment;
    this.#spawned = 'child' in origin ? origin : undefined;
    this.#lastSample = 'child' in origin ? {} : origin;
    this.#files = gateFilesOf(handle.stem);
    const isThere = this.#spawned !== undefined || isAlive(handle);
    this.#tree = treeOf(handle, isThere);
    this.#usage = new Usage(this.#tree);
    this.#phase = this.#spawned ? 'waiting' : 'running';
    if (!this.#spawned && isThere) sampler.watch(this);
    this.ended = this.#follow(isThere);
  }

  get isWaiting(): boolean {
    return this.#phase === 'waiting';
  }

  go(notBefore?: Instant): void {
    if (this.#phase !== 'waiting' || !this.#spawned) return;
    try {
      this.#spawned.child.gate?.write(`${this.#spawned.go(notBefore)}\n`);
      this.#phase = 'running';
      sampler.watch(this);
    } catch (error) {
      this.#refusal = `the results that it needs could not be handed over: ${messageOf(error)}`;
      this.#withhold();
    }
  }

  stop(killAt: Instant): void {
    if (this.#phase === 'waiting') this.#withhold();
    else if (this.#termination) this.#termination.hasten(killAt);
    else if (this.#phase === 'running')
      this.#termination = new Termination(this.#tree, killAt, this.#isMother);
  }

  dismiss(): void {
    this.#withhold();
    this.#removeFiles();
  }

  async detach(): Promise<void> {
    // A go that is too long for the socket's buffer is still on its way.
    const gate = this.#spawned?.child.gate;
    this.#phase = 'detached';
    this.#termination?.abandon();
    sampler.unwatch(this);
    if (gate && !gate.destroyed) await new Promise((sent) => gate.end(sent));
    this.#spawned?.child.release();
  }

  async forget(): Promise<void> {
    // The same commit may be what a follower's go waits for.
    await nextTurn();
    this.#removeFiles();
    await this.#termination?.done;
  }

  async takeSample(): Promise<void> {
    let sample: Sample;
    try {
      const measured = await this.#usage.measure();
      if (this.#phase !== 'running') return;
      sample = this.#merge({ ...measured, ...(this.handle.isNode && readProgress(this.#files)) });
    } catch (error) {
      if (isOutOfDescriptors(codeOf(error))) return;
      throw error;
    }
    if (JSON.stringify(sample) === JSON.stringify(this.#lastSample)) return;
    this.#lastSample = sample;
    this.#assignment.onSample(sample);
  }

  /** The process of a `plan` job sees to its own jobs: it stops them, and they outlive its crash. */
  get #isMother(): boolean {
    return this.#assignment.job.action.kind === 'plan';
  }

  get #isDetached(): boolean {
    return this.#phase === 'detached';
  }

  #withhold(): void {
    if (this.#phase === 'waiting') this.#spawned?.child.kill('SIGKILL');
    this.#phase = 'withheld';
    // At once, since the next gate for this attempt opens the same log.
    const { log } = this.#assignment;
    if (statSync(log, { throwIfNoEntry: false })?.size === 0) rmSync(log, { force: true });
  }

  async #follow(isThere: boolean): Promise<Ending> {
    const status = await (this.#spawned?.child.exited ?? this.#awaitAdopted());
    const seenAt = Date.now();
    const phase = this.#phase;
    this.#phase = 'ended';
    sampler.unwatch(this);
    // A mother that has left must touch nothing: the next one reads the same files.
    if (phase === 'detached') return new Promise(() => {});
    if (this.#refusal)
      return { outcome: { kind: 'refused', message: this.#refusal }, at: seenAt, sample: {} };
    if (phase === 'withheld' || phase === 'waiting')
      return { outcome: { kind: 'unstarted' }, at: seenAt, sample: {} };

    const { outcome, at, sample } = readOutcome(this.#files, this.handle, status);
    const wasStopped = this.#termination !== undefined;
    const succeeded = !wasStopped && outcome.kind === 'exited' && outcome.exitCode === 0;
    if (!wasStopped) this.#endLeftovers();
    const gone = this.#termination && this.#awaitSurvivors(this.#termination);
    if (gone) await (succeeded ? Promise.race([gone, pause(LEFTOVER_WAIT)]) : gone);
    if (this.#isDetached) return new Promise(() => {});
    // A stopped job has ended when its last process has, but what ended unwatched keeps its own time.
    const endedAt = wasStopped && isThere ? Date.now() : (at ?? seenAt);
    return { outcome, at: endedAt, sample: this.#merge(sample) };
  }

  async #awaitAdopted(): Promise<ExitStatus | undefined> {
    while (this.#phase !== 'detached' && isAlive(this.handle)) await pause(ADOPTED_POLL);
    return undefined;
  }

  #endLeftovers(): void {
    const { job } = this.#assignment;
    const leftovers = job.keepChildren || this.#isMother ? [] : this.#tree.members();
    if (leftovers.length === 0) return;
    this.#termination = new Termination(this.#tree, Date.now() + job.killGrace, false);
    // tsx's compiler is ours, and would go by itself in a moment.
    const names = leftovers
      .filter(({ name }) => name !== 'esbuild')
      .map(({ name, pid }) => `${name} (${pid})`);
    if (names.length > 0)
      this.#note(`ended what the job left running: ${listOf(names)}. "keepChildren": true would keep it`);
  }

  async #awaitSurvivors(termination: Termination): Promise<void> {
    const survivors = await termination.done;
    const pids = survivors.map(({ pid }) => String(pid));
    if (pids.length > 0 && !this.#isDetached)
      this.#note(`could not kill ${countOf(pids.length, 'pid')}: ${listOf(pids)}`);
  }

  /** Totals come from samples, from the process itself and from the last mother; each may have missed some. */
  #merge(sample: Sample): Sample {
    const merged = { ...this.#lastSample, ...sample };
    for (const key of ['cpuMs', 'peakMemoryBytes'] as const) {
      if (merged[key] !== undefined) merged[key] = Math.max(merged[key], this.#lastSample[key] ?? 0);
    }
    return merged;
  }

  #note(text: string): void {
    try {
      appendFileSync(this.#assignment.log, `[mgp] ${text}\n`);
    } catch {
      // The store will report a full disk.
    }
  }

  #removeFiles(): void {
    for (const path of Object.values(this.#files) as string[]) {
      try {
        if (existsSync(path)) unlinkSync(path);
      } catch {
        // It goes when the run is pruned.
      }
    }
  }
}
