// The process that owns runs. The files beside this one begin, recover and resume them through her.
import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { mkdirSync } from 'node:fs';
import { codeOf, Failure, isOutOfDescriptors, messageOf, OUT_OF_DESCRIPTORS } from '../failure.ts';
import type { RunSetting } from '../launch/launcher.ts';
import { identityOf } from '../launch/process/identity.ts';
import type { Secret, Secrets } from '../launch/secrets.ts';
import type { Plan } from '../plan/plan.ts';
import { type Opening, tellNotRun } from '../report/narration.ts';
import { isYetToBegin } from '../run/admission.ts';
import type { RunEvent } from '../run/events.ts';
import type { RunRecord } from '../run/records.ts';
import type { StoredRun } from '../run/resume.ts';
import type { Run } from '../run/run.ts';
import { explainFault } from '../store/faults.ts';
import { Journal } from '../store/journal.ts';
import type { Owner } from '../store/owner.ts';
import { releasePlans } from '../store/plans.ts';
import { Store, type Write } from '../store/store.ts';
import { type Clock, realClock } from '../time/clock.ts';
import { type Duration, SECOND } from '../time/units.ts';
import type { Alerts } from './alerts/alerts.ts';
import { runContextOf } from './assignments.ts';
import { socketOf } from './control/address.ts';
import { ControlServer } from './control/server.ts';
import { Driver } from './driver.ts';
import { keepLog } from './keep-log.ts';
import { type LauncherOptions, Launchers } from './launchers.ts';
import { type Level, MotherLog } from './log.ts';
import { Lookahead } from './lookahead.ts';
import { type News, snapshotOf } from './news.ts';
import { serveOperators, stopOrphans } from './orders.ts';
import type { Scheduled } from './schedule/scheduled.ts';
import { type Pools, Slots } from './slots.ts';
import { pruneAfter, tidyUp } from './tidy.ts';

export interface MotherOptions extends LauncherOptions {
  readonly stateDir: string;
  readonly clock?: Clock;
  /** For the mother of a `plan` job: how many plans lie above, and their secrets. */
  readonly depth?: number;
  readonly secrets?: readonly Secret[];
}

/** A run that is stored as this mother's, and ready to be driven. */
export interface Taken {
  readonly run: Run;
  readonly secrets: Secrets;
  readonly how: Opening;
}

/** All of these come after what they tell of is stored, and with secrets masked. */
export interface MotherEvents {
  opened: [run: StoredRun, how: Opening, setting: RunSetting];
  changed: [news: News, setting: RunSetting];
  /** The run has ended, or this mother has left it. */
  closed: [run: StoredRun, setting: RunSetting];
  /** A slot or a trigger came to no run, and this record of it has no jobs. */
  notRun: [record: RunRecord, plan: Plan];
  /** She keeps the plan to this schedule from now on, or to none. */
  scheduled: [planId: number, scheduled: Scheduled | undefined];
  notice: [level: Level, text: string];
}

// A job that has just had its go often wakes on the mother's own core, and should find it free.
const TELLING_DELAY: Duration = 5;

export class Mother extends EventEmitter<MotherEvents> {
  readonly options: MotherOptions;
  readonly store: Store;
  readonly clock: Clock;
  readonly identity: Owner = { ...identityOf(process.pid), token: randomUUID().slice(0, 8) };
  readonly control: ControlServer;

  readonly #drivers = new Map<number, { driver: Driver; closed: Promise<StoredRun> }>();
  readonly #pools = new Map<number, Pools>();
  readonly #untold: MotherEvents['changed'][] = [];
  readonly #stopping = new AbortController();
  readonly #journal: Journal;
  readonly #log: MotherLog;
  readonly #lookahead: Lookahead;
  readonly #launchers: Launchers;
  #alerts: Promise<Alerts> | undefined;
  #cancel: (RunEvent & { type: 'cancelled' }) | undefined;

  private constructor(store: Store, options: MotherOptions) {
    super();
    this.options = options;
    this.store = store;
    this.clock = options.clock ?? realClock;
    this.control = new ControlServer(socketOf(store.dir, this.identity));
    this.#journal = new Journal(store, this.identity);
    this.#log = new MotherLog(store.dir);
    this.#lookahead = new Lookahead(this.clock);
    this.#launchers = new Launchers(options, {
      stopOrphans: (run, job) => stopOrphans(this, run, job),
      stateId: () => store.uuid(),
      log: (level, text) => this.notice(level, text),
    });
    keepLog(this, this.#log);
    serveOperators(this);
    this.on('scheduled', (planId, scheduled) => {
      const alerts = (scheduled && this.alertsFor(scheduled.plan)) ?? this.#alerts;
      void alerts?.then((loaded) => loaded.keepSchedule(planId, scheduled));
    });
  }

  static async open(options: MotherOptions): Promise<Mother> {
    const mother = new Mother(await Store.open(options.stateDir), options);
    try {
      await mother.control.listen();
      return mother;
    } catch (error) {
      await mother.store.close();
      throw explainFault(error, options.stateDir);
    }
  }

  /** Aborts on `cancel` or `leave`, after which no run should be begun. */
  get stopping(): AbortSignal {
    return this.#stopping.signal;
  }

  driverOf(runId: number): Driver | undefined {
    return this.#drivers.get(runId)?.driver;
  }

  /** A plan without `notify` has none, and loads none of their code. */
  alertsFor(plan: Plan): Promise<Alerts> | undefined {
    if (plan.notify.length === 0) return undefined;
    return (this.#alerts ??= import('./alerts/alerts.ts').then(({ Alerts }) => new Alerts(this)));
  }

  /** Sets the runs going. Each promise settles when its run is over for this mother, and tidied up. */
  async drive(
    taken: readonly Taken[],
    prime?: (driver: Driver) => RunEvent[],
  ): Promise<Promise<StoredRun>[]> {
    const drivers: [Driver, Opening][] = [];
    for (const each of taken) drivers.push([await this.#driverFor(each), each.how]);
    return drivers.map(([driver, how]) => {
      const { run, setting } = driver;
      const closed = this.#seeThrough(driver);
      // Whoever asked for the run hears of a failure, perhaps only after waiting for another.
      closed.catch(() => {});
      this.#drivers.set(run.record.id, { driver, closed });
      this.emit('opened', snapshotOf(run, setting.secrets), how, setting);

      const isLeaving = this.stopping.aborted && !this.#cancel;
      if (isLeaving) driver.startNothing();
      driver.open(...(prime?.(driver) ?? []), ...(this.#cancel ? [this.#cancel] : []));
      if (isLeaving) driver.leave();
      return closed;
    });
  }

  /** Settles as the promise from `drive` does, or at once for a run that she does not have. */
  async whenClosed(runId: number): Promise<void> {
    await this.#drivers.get(runId)?.closed;
  }

  /** Stops every run. */
  cancel(by: string, forced = false): void {
    this.#cancel = { type: 'cancelled', by, forced };
    this.#stopping.abort();
    void this.#alerts?.then((alerts) => alerts.hurry());
    for (const { driver } of this.#drivers.values()) {
      // Its slot is given back, where a cancel would use it up.
      if (isYetToBegin(driver.run, this.clock.now())) driver.leave();
      else driver.dispatch(this.#cancel);
    }
  }

  /** Lets go of every run, and leaves its jobs to the next mother. */
  leave(): void {
    if (this.stopping.aborted) return;
    this.#stopping.abort();
    for (const { driver } of this.#drivers.values()) driver.leave();
  }

  notice(level: Level, text: string): void {
    this.emit('notice', level, text);
  }

  async tellNotRun(record: RunRecord, plan: Plan): Promise<void> {
    this.notice(record.status === 'failed' ? 'error' : 'info', tellNotRun(record, plan.timezone));
    this.emit('notRun', record, plan);
    await pruneAfter(this, record, plan);
  }

  /** `error` is what brings her down, if anything does. Runs that are still under way are left. */
  async close(error?: unknown): Promise<void> {
    if (error !== undefined) this.#log.write('error', messageOf(error));
    const isHasty = this.stopping.aborted || error !== undefined;
    this.leave();
    await Promise.allSettled([...this.#drivers.values()].map(({ closed }) => closed));
    await Promise.all([this.control.close(), this.#launchers.close()]);
    // A claim lapses with its process, so this matters only to a program that lives on.
    if (this.#journal.isSound) await releasePlans(this.store, this.identity, null).catch(() => {});
    // After the release, so that a dead receiver does not keep the plan from its next start.
    await (await this.#alerts)?.close(isHasty);
    await Promise.all([this.#log.close(), this.store.close()]);
  }

  async #driverFor({ run, secrets, how }: Taken): Promise<Driver> {
    const { plan, record } = run;
    const folder = this.store.folderOf(record.id);
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw explainFault(error, this.store.dir);
    }
    const setting: RunSetting = {
      plan,
      run: runContextOf(record),
      stateDir: this.store.dir,
      folder,
      secrets,
      shared: new Map(),
      depth: this.options.depth ?? 0,
    };
    const pools: Pools = this.#pools.get(record.planId) ?? new Map();
    this.#pools.set(record.planId, pools);
    const watch = (await this.alertsFor(plan))?.watch(run, setting, how);
    return new Driver(run, setting, {
      clock: this.clock,
      slots: new Slots(plan, pools),
      lookahead: this.#lookahead,
      launcherFor: await this.#launchers.for(run),
      commit: (news) => this.#commit(news, setting, watch?.writesFor(news)),
    });
  }

  #commit(news: News, setting: RunSetting, alongside?: readonly Write[]): Promise<void> {
    const stored = this.#journal.record(news.changes, alongside);
    if (news.transitions.some(({ state }) => state.status === 'running')) this.#journal.hurry();
    const tellSoon = (): void => {
      if (this.#untold.push([news, setting]) === 1) setTimeout(() => this.#tell(), TELLING_DELAY).unref();
    };
    stored.then(tellSoon, () => {});
    return stored;
  }

  #tell(): void {
    for (const untold of this.#untold.splice(0)) this.emit('changed', ...untold);
  }

  async #seeThrough(driver: Driver): Promise<StoredRun> {
    const { setting } = driver;
    const pulse = this.#keepPulse(driver);
    try {
      const stored = await driver.done.finally(() => {
        clearInterval(pulse);
        this.#tell();
      });
      if (stored.record.status !== 'running') await tidyUp(this, stored.record, setting.plan);
      this.emit('closed', stored, setting);
      return stored;
    } finally {
      this.#drivers.delete(setting.run.id);
    }
  }

  /** Lets the next mother tell about when this one died. */
  #keepPulse(driver: Driver): NodeJS.Timeout {
    const beat = { runId: driver.run.record.id, run: undefined, jobs: [] };
    const period = Math.min(30 * SECOND, Math.max(SECOND, driver.run.plan.restartWithin / 4));
    return setInterval(() => {
      if (driver.run.record.status !== 'running') return;
      this.#journal.record(beat).catch((error: unknown) => driver.fail(error));
    }, period);
  }
}

/** Opens a mother for the length of `work`. */
export async function withMother<T>(
  options: MotherOptions,
  work: (mother: Mother) => Promise<T>,
): Promise<T> {
  const mother = await Mother.open(options);
  let value: T;
  try {
    value = await work(mother);
  } catch (error) {
    await mother.close(error).catch(() => {});
    if (!isOutOfDescriptors(codeOf(error))) throw error;
    throw new Failure('state', `The mother cannot go on: ${OUT_OF_DESCRIPTORS}.`, { cause: error });
  }
  await mother.close();
  return value;
}
