// Sees in one run's changes what calls for an alert.
import type { RunSetting } from '../../launch/launcher.ts';
import {
  failed,
  type Occasion,
  overdue,
  type Raised,
  recovered,
  skippedItems,
} from '../../report/alerts/alert.ts';
import { overdueAfter } from '../../report/symptoms.ts';
import { hasEnded, type JobRecord, type RunRecord } from '../../run/records.ts';
import type { Run } from '../../run/run.ts';
import type { Queries } from '../../sqlite.ts';
import { clearFailures, countFailure, markOverdue } from '../../store/alerted.ts';
import type { Write } from '../../store/store.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import type { Duration, Instant } from '../../time/units.ts';
import { rewriteRun } from '../masking.ts';
import { type News, snapshotOf } from '../news.ts';

const ADOPTION: Duration = 500;

export interface WatchServices {
  readonly clock: Clock;
  raise(queries: Queries, raised: Raised): Promise<void>;
  /** For what comes of time alone, and so has no change to be stored with. */
  store(write: Write): void;
}

export class RunWatch {
  readonly #run: Run;
  readonly #setting: RunSetting;
  readonly #services: WatchServices;
  readonly #alarms = new Map<string, { readonly at: Instant; readonly cancel: Cancel }>();

  constructor(run: Run, setting: RunSetting, services: WatchServices) {
    this.#run = run;
    this.#setting = setting;
    this.#services = services;
    for (const { record } of run.tasks.values()) this.#time(record);
  }

  /** What must be stored in the same commit as the news. */
  writesFor({ changes, transitions }: News): Write[] {
    for (const job of changes.jobs) this.#time(job);
    const writes = transitions.flatMap((job) => [...this.#ifTookLong(job), ...this.#ifSkippedItems(job)]);
    return changes.run ? [...writes, ...this.#ifEnded(changes.run)] : writes;
  }

  end(): void {
    for (const { cancel } of this.#alarms.values()) cancel();
    this.#alarms.clear();
  }

  #time(job: JobRecord): void {
    const { name } = job;
    const at = job.state.status === 'running' && this.#hears('overdue') ? overdueAt(job) : undefined;
    if (this.#alarms.get(name)?.at === at) return;
    this.#alarms.get(name)?.cancel();
    this.#alarms.delete(name);
    if (at === undefined) return;
    const { clock } = this.#services;
    // An adopted job may have ended in good time, which its launcher needs a moment to find out.
    const ring = (): void => this.#services.store(this.#overdue(this.#run.task(name).record));
    this.#alarms.set(name, { at, cancel: clock.at(Math.max(at, clock.now() + ADOPTION), ring) });
  }

  /** Its alarm never rang if no mother was there. */
  #ifTookLong(job: JobRecord): Write[] {
    const { endedAt = null, verdict = null } = job.attempt ?? {};
    const tookLong =
      endedAt !== null && verdict?.reason !== 'lost' && endedAt >= (overdueAt(job) ?? Infinity);
    return tookLong && this.#hears('overdue') ? [this.#overdue(job)] : [];
  }

  #overdue(job: JobRecord): Write {
    const occasion = this.#occasion();
    return async (queries) => {
      if (await markOverdue(queries, occasion.run.id, job.name, job.attempts))
        await this.#services.raise(queries, overdue(occasion, job));
    };
  }

  #ifSkippedItems(job: JobRecord): Write[] {
    if (job.item || !hasEnded(job.state) || !this.#hears('skippedItems')) return [];
    const items = this.#run.task(job.name).items?.map(({ record }) => record) ?? [];
    const raised = skippedItems(this.#occasion(), job, items);
    return raised ? [(queries) => this.#services.raise(queries, raised)] : [];
  }

  #ifEnded({ status, planId }: RunRecord): Write[] {
    const occasion = this.#occasion();
    const onFailure: Write = async (queries) => {
      await countFailure(queries, planId);
      await this.#services.raise(queries, failed(occasion, snapshotOf(this.#run, occasion.secrets).jobs));
    };
    const onSuccess: Write = async (queries) => {
      const failures = await clearFailures(queries, planId);
      if (failures > 0) await this.#services.raise(queries, recovered(occasion, failures));
    };
    return status === 'failed' ? [onFailure] : status === 'succeeded' ? [onSuccess] : [];
  }

  #hears(kind: 'overdue' | 'skippedItems'): boolean {
    return this.#run.plan.notify.some(({ on }) => on.includes(kind));
  }

  #occasion(): Occasion {
    const { plan, folder, secrets } = this.#setting;
    const run = rewriteRun(this.#run.record, (value) => secrets.mask(value));
    return { run, now: this.#services.clock.now(), zone: plan.timezone, folder, secrets };
  }
}

/** Time spent waiting for a worker does not count. */
function overdueAt({ expect, attempt }: JobRecord): Instant | undefined {
  return expect === null || !attempt || attempt.sample.waitingFor
    ? undefined
    : attempt.startedAt + overdueAfter(expect);
}
