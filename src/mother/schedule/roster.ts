// All the scheduled plans of one mother, kept in step with their files.
import { once } from 'node:events';
import PQueue from 'p-queue';
import { releasePlans } from '../../store/plans.ts';
import { forgetSchedule } from '../../store/schedules.ts';
import type { Cancel } from '../../time/clock.ts';
import { type Duration, SECOND } from '../../time/units.ts';
import type { Mother } from '../mother.ts';
import { Post } from './post.ts';
import { serveSchedules } from './requests.ts';
import { type Claimed, WatchedPlan, type WatchOptions } from './watched-plan.ts';

/** Many files are looked at less often, so that an idle mother stays idle. Each is also looked at before its runs. */
const SWEEP_PERIOD: Duration = SECOND;
const SWEEP_PERIOD_PER_FILE: Duration = 10;

export interface RosterOptions extends WatchOptions {
  /** The plan files as they are now. */
  listFiles(): readonly string[];
}

export class Roster {
  readonly #failed: Promise<never>;
  readonly #mother: Mother;
  readonly #options: RosterOptions;
  readonly #files = new Map<string, WatchedPlan>();
  /** By the plan's id. A post outlives its file until its runs have ended, in case the plan comes back. */
  readonly #posts = new Map<number, { post: Post; file: WatchedPlan }>();
  /** Claims and releases take turns. */
  readonly #changes = new PQueue({ concurrency: 1 });
  readonly #stopListening: Cancel;
  #fail: (error: unknown) => void = () => {};
  #cancelSweep: Cancel | undefined;

  constructor(mother: Mother, options: RosterOptions) {
    this.#mother = mother;
    this.#options = options;
    this.#failed = new Promise((_, reject) => (this.#fail = reject));
    this.#failed.catch(() => {});
    this.#stopListening = mother.clock.whenSetBack(() => this.#awaitSweep());
    serveSchedules(mother, (planId) => this.#postOf(planId));
  }

  /**
   * Keeps the plans to their schedules until the mother stops and her runs are over for her. Throws if
   * none can be scheduled. `meanwhile` is called once all have been claimed.
   */
  async keep(meanwhile: () => Promise<unknown>): Promise<void> {
    const { stopping } = this.#mother;
    try {
      await this.#open();
      await Promise.race([
        this.#failed,
        Promise.all([meanwhile(), stopping.aborted || once(stopping, 'abort')]),
      ]);
    } finally {
      this.#mother.leave();
      this.#stopListening();
      this.#cancelSweep?.();
      await this.#changes.onIdle();
      await Promise.all([...this.#posts.values()].map(({ post }) => post.scheduler.stop()));
    }
  }

  async #open(): Promise<void> {
    await this.#changes.add(() => this.#sweep(true));
    const failures = [...this.#files.values()].flatMap(({ refusal }) => refusal ?? []);
    if (this.#posts.size === 0 && failures[0]) throw failures[0];
    for (const { message } of failures) this.#mother.notice('error', message);
    this.#awaitSweep();
  }

  /** Another command may ask while the plans are still being read. */
  async #postOf(planId: number): Promise<Post | undefined> {
    await this.#changes.onIdle();
    return this.#posts.get(planId)?.post;
  }

  #awaitSweep(): void {
    const { clock, stopping } = this.#mother;
    this.#cancelSweep?.();
    if (stopping.aborted) return;
    const period = Math.max(SWEEP_PERIOD, this.#files.size * SWEEP_PERIOD_PER_FILE);
    this.#cancelSweep = clock.at(clock.now() + period, () => {
      this.#changes.add(() => this.#sweep(false)).then(() => this.#awaitSweep(), this.#fail);
    });
  }

  async #sweep(isFirst: boolean): Promise<void> {
    const listed = new Set(this.#options.listFiles());
    for (const path of listed) {
      if (!this.#files.has(path)) this.#files.set(path, new WatchedPlan(this.#mother, path, this.#options));
    }
    for (const file of this.#files.values()) {
      if (this.#mother.stopping.aborted) return;
      if (file.isStale) await this.#reload(file, isFirst);
      if (!listed.has(file.path) && !file.current) this.#files.delete(file.path);
    }
    for (const [planId, { post, file }] of this.#posts) {
      if (file.current?.planId === planId || !post.scheduler.isIdle) continue;
      this.#posts.delete(planId);
      post.scheduler.stop().catch(this.#fail);
      await releasePlans(this.#mother.store, this.#mother.identity, planId);
    }
  }

  async #reload(file: WatchedPlan, isFirst: boolean): Promise<void> {
    const mother = this.#mother;
    const before = file.current;
    const plan = await file.reload(isFirst);
    const { current } = file;
    if (before && before.planId !== current?.planId) {
      if (plan) await forgetSchedule(mother.store, before.planId);
      mother.notice('info', `${before.plan.label} is no longer scheduled.`);
      if (this.#posts.get(before.planId)?.file === file) mother.emit('scheduled', before.planId, undefined);
    } else if (plan && !current && !isFirst) {
      mother.notice('info', `${file.path} has no schedule, so it is left alone.`);
    }
    if (!current) return;

    const post = this.#posts.get(current.planId)?.post ?? this.#openPost(current);
    this.#posts.set(current.planId, { post, file });
    if (plan && before) mother.notice('info', `${plan.label} has changed, from its next run on.`);
    if (plan) mother.emit('scheduled', current.planId, current);
    void post.scheduler.look();
  }

  #openPost(claimed: Claimed): Post {
    return new Post(this.#mother, claimed, { latest: () => this.#latest(claimed.planId), fail: this.#fail });
  }

  async #latest(planId: number): Promise<Claimed | undefined> {
    const file = this.#posts.get(planId)?.file;
    if (file?.isStale) await this.#changes.add(async () => file.isStale && this.#reload(file, false));
    file?.checkHolidays();
    return file?.current?.planId === planId ? file.current : undefined;
  }
}
