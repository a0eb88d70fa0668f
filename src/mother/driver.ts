// Joins one run's state machine to the world: events go in, and actions come out and are carried
// out. Nothing that a job could notice is done before the step that asked for it is stored.
import type { Execution, RunSetting } from '../launch/launcher.ts';
import type { RunAction, RunEvent } from '../run/events.ts';
import { advance } from '../run/machine.ts';
import type { StoredRun } from '../run/resume.ts';
import type { Run, Task } from '../run/run.ts';
import type { Cancel } from '../time/clock.ts';
import type { Instant } from '../time/units.ts';
import { Executions, type Launching } from './executions.ts';
import type { Candidate, Lane, Lookahead } from './lookahead.ts';
import { type News, newsOf, snapshotOf } from './news.ts';
import type { Release, Slots } from './slots.ts';

/** All that a driver touches, so that a simulation can stand in for it. */
export interface Services extends Launching {
  readonly slots: Slots;
  readonly lookahead?: Lookahead;
  /** Resolves when it is stored, in the order of the calls. */
  commit(news: News): Promise<void>;
}

/** What is held for one job, from its first alarm or request to the end of its attempt. */
interface Holding extends Candidate {
  readonly task: Task;
  cancelAlarm?: Cancel;
  cancelGo?: Cancel;
  releaseSlot?: Release;
  isGranted?: boolean;
  execution?: Execution;
  /** Whether the run has taken `execution` as an attempt. */
  isBegun?: boolean;
}

export class Driver {
  readonly run: Run;
  readonly setting: RunSetting;
  /** Resolves when the run has ended or has been left, and rejects if it could not be stored. */
  readonly done: Promise<StoredRun>;

  readonly #services: Services;
  readonly #executions: Executions;
  readonly #holdings = new Map<string, Holding>();
  readonly #inbox: RunEvent[] = [];
  readonly #cleanUps = new Set<Promise<void>>();
  readonly #watchers = new Set<() => void>();
  #resolve: (run: StoredRun) => void = () => {};
  #reject: (error: unknown) => void = () => {};
  #lastCommit: Promise<void> = Promise.resolve();
  #cancelWindow: Cancel | undefined;
  #startsJobs = true;
  #isOver = false;

  constructor(run: Run, setting: RunSetting, services: Services) {
    this.run = run;
    this.setting = setting;
    this.#services = services;
    this.#executions = new Executions(run, setting, services, (event) => this.dispatch(event));
    this.done = new Promise((...settlers) => ([this.#resolve, this.#reject] = settlers));
    // Now, so that overlapping runs that are recovered together all count before any starts a job.
    for (const task of run.tasks.values()) {
      const { state, attempt, name } = task.record;
      if (state.status === 'running' && attempt)
        this.#holdingOf(name).releaseSlot = services.slots.occupy(task.job);
    }
  }

  /** `pending` is heard before any job can start. */
  open(...pending: RunEvent[]): void {
    this.dispatch({ type: 'opened' }, ...pending);
  }

  dispatch(...events: RunEvent[]): void {
    const isBusy = this.#inbox.length > 0;
    this.#inbox.push(...events);
    if (isBusy) return;
    // The loop also reaches the events that its own actions cause.
    for (const event of this.#inbox) this.#guarded(() => this.#step(event));
    this.#inbox.length = 0;
  }

  /** Resolves once `holds` is true of the run and that is stored, or else when the run is over. */
  async until(holds: (run: Run) => boolean): Promise<void> {
    while (!holds(this.run) && !this.#isOver)
      await new Promise<void>((resolve) => this.#watchers.add(resolve));
    await (this.#isOver ? this.done : this.#lastCommit);
  }

  /** From now on no job starts, though those that run are still followed. */
  startNothing(): void {
    this.#startsJobs = false;
    for (const holding of this.#holdings.values()) this.#services.lookahead?.withdraw(holding);
  }

  /** Lets go of the run, whose jobs carry on for the next mother to adopt. */
  leave(): void {
    this.startNothing();
    const detach = async (): Promise<void> => {
      await this.#lastCommit;
      await Promise.all([...this.#holdings.values()].map(async ({ execution }) => execution?.detach()));
      // An in-process job has been waited for, and its ending is on its way here.
      await new Promise((resolve) => setImmediate(resolve));
      this.#finish();
    };
    detach().catch((error: unknown) => this.fail(error));
  }

  /** Ends the driving, not the jobs. One that has not had its go finds its gate closed, and never starts. */
  fail(error: unknown): void {
    this.#reject(error);
    for (const { execution } of this.#holdings.values()) void execution?.detach();
    this.#letGo();
  }

  #step(event: RunEvent): void {
    const step = advance(this.run, event, this.#services.clock.now());
    const { run, jobs } = step.changes;
    if (run || jobs.length > 0) {
      this.#lastCommit = this.#services.commit(newsOf(this.run, step, this.setting.secrets));
      this.#lastCommit.catch((error: unknown) => this.fail(error));
    }
    for (const action of step.actions) this.#perform(action);
    if (this.run.record.status !== 'running') this.#finish();
    this.#tellWatchers();
  }

  #perform(action: RunAction): void {
    const { clock } = this.#services;
    if (action.type === 'watchWindow') {
      this.#cancelWindow = clock.at(action.closesAt, () => this.dispatch({ type: 'windowClosed' }));
      return;
    }
    const holding = this.#holdingOf(action.job);
    switch (action.type) {
      case 'wake':
        holding.cancelAlarm?.();
        holding.cancelAlarm = clock.at(action.at, () => this.dispatch({ type: 'woke', job: action.job }));
        return;
      case 'prepare':
        return this.#offer(holding, action.neededAt === null ? 'after' : 'time', action.neededAt);
      case 'queue':
        holding.releaseSlot = this.#services.slots.request(holding.task.job, () =>
          this.#guarded(() => this.#grant(holding)),
        );
        if (!holding.isGranted) this.#offer(holding, 'slot', null);
        return;
      case 'go':
        return this.#go(holding, action.at);
      case 'adopt':
        return this.#adopt(holding);
      case 'terminate':
        return this.#onceStored(() => holding.execution?.stop(action.killAt));
      case 'release':
        return this.#release(holding);
    }
  }

  #offer(holding: Holding, lane: Lane, neededAt: Instant | null): void {
    const { lookahead } = this.#services;
    if (lookahead && this.#startsJobs && this.#executions.spawnsAhead(holding.task))
      lookahead.offer(holding, lane, neededAt);
  }

  #grant(holding: Holding): void {
    holding.isGranted = true;
    const { lookahead } = this.#services;
    const waiting = lookahead?.take(holding);
    const admit = (): void => {
      const job = holding.task.record.name;
      if (!this.#startsJobs || this.#holdings.get(job) !== holding) return waiting?.dismiss();
      const execution = (holding.execution = waiting ?? this.#executions.prepare(holding.task));
      this.dispatch({ type: 'granted', job, handle: execution.handle, sample: execution.sample });
    };
    if (!waiting && lookahead && this.#executions.spawnsAhead(holding.task))
      lookahead.inTurn(() => this.#guarded(admit));
    else admit();
  }

  #go(holding: Holding, at: Instant): void {
    const { clock, lookahead } = this.#services;
    const go = (): void => {
      lookahead?.hush(Math.max(at, clock.now()));
      holding.execution?.go(at);
    };
    lookahead?.hush(at);
    this.#follow(holding);
    const sendAt = at - (holding.execution?.lead ?? 0);
    this.#onceStored(() => (clock.now() >= sendAt ? go() : (holding.cancelGo = clock.at(sendAt, go))));
  }

  #adopt(holding: Holding): void {
    const { task } = holding;
    if (!task.record.attempt) return;
    holding.execution = this.#executions.adopt(task, task.record.attempt);
    this.#follow(holding);
  }

  #follow(holding: Holding): void {
    holding.isBegun = true;
    holding.execution?.ended.then(
      (ending) => this.dispatch({ type: 'ended', job: holding.task.record.name, ending }),
      (error: unknown) => this.fail(error),
    );
  }

  #release(holding: Holding): void {
    this.#drop(holding);
    const { execution } = holding;
    if (!execution || !holding.isBegun) return execution?.dismiss();
    // Until the ending is stored, the attempt's files are the only record of it.
    const cleanUp = this.#lastCommit
      .then(() => execution.forget())
      .catch((error: unknown) => this.fail(error));
    this.#cleanUps.add(cleanUp);
    void cleanUp.then(() => this.#cleanUps.delete(cleanUp));
  }

  #drop(holding: Holding): void {
    this.#holdings.delete(holding.task.record.name);
    holding.cancelAlarm?.();
    holding.cancelGo?.();
    holding.releaseSlot?.();
    this.#services.lookahead?.withdraw(holding);
  }

  #finish(): void {
    this.#letGo();
    Promise.all([this.#lastCommit, ...this.#cleanUps]).then(
      () => this.#resolve(snapshotOf(this.run, this.setting.secrets)),
      this.#reject,
    );
  }

  #letGo(): void {
    this.#isOver = true;
    this.#cancelWindow?.();
    for (const holding of this.#holdings.values()) this.#drop(holding);
    this.#tellWatchers();
  }

  #tellWatchers(): void {
    for (const resolve of this.#watchers) resolve();
    this.#watchers.clear();
  }

  #onceStored(act: () => void): void {
    this.#lastCommit.then(
      () => this.#guarded(act),
      () => {},
    );
  }

  #guarded(act: () => unknown): void {
    try {
      if (!this.#isOver) act();
    } catch (error) {
      this.fail(error);
    }
  }

  #holdingOf(name: string): Holding {
    const known = this.#holdings.get(name);
    if (known) return known;
    const task = this.run.task(name);
    const holding: Holding = { task, spawn: (hasTime) => this.#executions.prepareAhead(task, hasTime) };
    this.#holdings.set(name, holding);
    return holding;
  }
}
