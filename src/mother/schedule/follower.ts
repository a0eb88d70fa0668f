// A plan has one mother. Another command that wants a run of it queues with her, and looks on.
import { EventEmitter } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { Failure } from '../../failure.ts';
import type { RunSetting } from '../../launch/launcher.ts';
import type { Plan } from '../../plan/plan.ts';
import { knownSecrets } from '../../report/known-secrets.ts';
import { statusOf } from '../../report/run-report.ts';
import type { JobRecord } from '../../run/records.ts';
import { jobsOf } from '../../store/jobs.ts';
import type { Owner } from '../../store/owner.ts';
import type { Store } from '../../store/store.ts';
import type { Duration } from '../../time/units.ts';
import { runContextOf } from '../assignments.ts';
import { askMother } from '../control/client.ts';
import type { MotherEvents } from '../mother.ts';
import { requireRun } from '../operations.ts';
import type { Omission } from './backfill.ts';
import type { Wish } from './requests.ts';

const POLL: Duration = 100;

export interface Kept {
  readonly plan: Plan;
  readonly planId: number;
  readonly keeper: Owner;
}

/** Tells of her run as a mother tells of her own, from what it reads in the store, so the same views serve. */
export class Follower extends EventEmitter<MotherEvents> {
  readonly #store: Store;
  readonly #kept: Kept;
  readonly #stopping = new AbortController();
  #stop: { by: string; forced: boolean } | undefined;
  #isLeaving = false;

  constructor(store: Store, kept: Kept) {
    super();
    this.#store = store;
    this.#kept = kept;
  }

  get stopping(): AbortSignal {
    return this.#stopping.signal;
  }

  cancel(by: string, forced = false): void {
    this.#stop = { by, forced };
    this.#stopping.abort();
  }

  leave(): void {
    this.#isLeaving = true;
    this.#stopping.abort();
  }

  notice(...said: MotherEvents['notice']): void {
    this.emit('notice', ...said);
  }

  /** Settles when the run has had its turn and ended. */
  async run(wish: Wish): Promise<Omission | undefined> {
    const { planId, keeper } = this.#kept;
    const reply = await askMother(this.#store.dir, keeper, 'queue', { planId, wish }, this.stopping);
    if (typeof reply === 'string') return reply;
    if (reply !== undefined) await this.#follow(reply, wish.kind === 'resume');
    else if (!this.stopping.aborted) throw this.#abandoned('before the run could begin');
    return undefined;
  }

  async #follow(runId: number, isResumed: boolean): Promise<void> {
    const store = this.#store;
    const setting = await this.#settingOf(runId);
    let known: Map<string, JobRecord> | undefined;
    for (;;) {
      const entry = await requireRun(store, runId);
      const { record } = entry;
      const isOver = statusOf(entry) !== 'running' || this.#isLeaving;
      const jobs = await jobsOf(store, runId, { withResults: isOver });
      if (!known) this.emit('opened', { record, jobs }, isResumed ? 'resumed' : 'begun', setting);
      const transitions = jobs.filter((job) => phaseOf(job) !== phaseOf(known?.get(job.name)));
      known = new Map(jobs.map((job) => [job.name, job]));
      this.emit('changed', { run: record, changes: { runId, run: record, jobs }, transitions }, setting);
      if (statusOf(entry) === 'interrupted')
        throw this.#abandoned(`during run ${runId}, which the next one finishes`);
      if (isOver) return void this.emit('closed', { record, jobs }, setting);
      this.#passOnStop(runId);
      await pause(POLL + jobs.length / 10);
    }
  }

  #passOnStop(run: number): void {
    if (!this.#stop) return;
    // How it went shows in the store.
    askMother(this.#store.dir, this.#kept.keeper, 'stop', { run, job: null, ...this.#stop }).catch(() => {});
    this.#stop = undefined;
  }

  async #settingOf(runId: number): Promise<RunSetting> {
    const store = this.#store;
    const { record } = await requireRun(store, runId);
    return {
      plan: this.#kept.plan,
      run: runContextOf(record),
      stateDir: store.dir,
      folder: store.folderOf(runId),
      secrets: await knownSecrets(store, record),
      shared: new Map(),
      depth: 0,
    };
  }

  #abandoned(when: string): Failure {
    return new Failure('taken', `The plan's mother (pid ${this.#kept.keeper.pid}) went ${when}.`);
  }
}

function phaseOf(job: JobRecord | undefined): string {
  return job ? `${job.attempts} ${job.state.status} ${'reason' in job.state && job.state.reason}` : '';
}
