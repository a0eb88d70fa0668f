import { resolve } from 'node:path';
import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import { loadPlan } from '../../plan/load.ts';
import { resolveParams } from '../../plan/params.ts';
import type { Plan } from '../../plan/plan.ts';
import { GONE, stampOf } from '../../plan/stamp.ts';
import { HOLIDAYS_RAN_OUT } from '../../plan/timetable.ts';
import { type Instant, SECOND } from '../../time/units.ts';
import { claimPlan } from '../claim.ts';
import type { Mother } from '../mother.ts';
import { type Scheduled, scheduledOf } from './scheduled.ts';

/** What keeps a plan from being used may lie outside its file: a missing script, or another mother. */
const RETRY_DELAY = 5 * SECOND;

export interface Claimed extends Scheduled {
  readonly planId: number;
}

export interface WatchOptions {
  /** As typed; each version of each plan resolves them anew. */
  readonly params: JsonObject;
  readonly moved: boolean;
}

/** A plan file that may be edited, broken, mended or removed at any time. */
export class WatchedPlan {
  readonly path: string;
  /** The last good version, unless the file has gone or has no schedule. */
  current: Claimed | undefined;
  /** Why a plan that is sound in itself cannot be scheduled, as when another mother has it. */
  refusal: Failure | undefined;

  readonly #mother: Mother;
  readonly #options: WatchOptions;
  #files: readonly string[];
  #failure: Failure | undefined;
  #signature = '';
  #readAt: Instant = 0;
  #hasWarnedOfHolidays = false;

  constructor(mother: Mother, path: string, options: WatchOptions) {
    this.path = path;
    this.#mother = mother;
    this.#options = options;
    this.#files = [path];
  }

  get isStale(): boolean {
    if (this.#failure && Math.abs(this.#mother.clock.now() - this.#readAt) >= RETRY_DELAY) return true;
    return this.#files.map(stampOf).join() !== this.#signature;
  }

  /** `isQuiet` leaves out what `mgp start` has said already. Gives the plan if it could be read. */
  async reload(isQuiet: boolean): Promise<Plan | undefined> {
    // Taken before the reading, so that an edit during it is seen next time.
    const own = stampOf(this.path);
    this.#signature = this.#files.map(stampOf).join();
    this.#readAt = this.#mother.clock.now();
    this.refusal = undefined;
    if (own === GONE) return this.#drop();
    try {
      const plan = await loadPlan(this.path);
      this.#files = [this.path, ...filesOfSchedule(plan)];
      this.#signature = [own, ...this.#files.slice(1).map(stampOf)].join();
      this.current = plan.schedule && (await this.#claim(plan));
      this.#failure = undefined;
      this.#hasWarnedOfHolidays = this.current?.timetable.outlastsHolidays(this.#readAt) ?? false;
      if (!isQuiet) for (const warning of plan.warnings) this.#mother.notice('warn', warning);
      return plan;
    } catch (error) {
      if (!(error instanceof Failure) || error.kind === 'state') throw error;
      this.#keepLastGood(error, isQuiet);
      return undefined;
    }
  }

  /** A list can run out years after the plan was read. */
  checkHolidays(): void {
    const { current } = this;
    if (this.#hasWarnedOfHolidays || !current?.timetable.outlastsHolidays(this.#mother.clock.now())) return;
    this.#hasWarnedOfHolidays = true;
    this.#mother.notice('warn', `${current.plan.label}: ${HOLIDAYS_RAN_OUT}.`);
  }

  async #claim(plan: Plan): Promise<Claimed> {
    const { params } = resolveParams(plan, this.#options.params);
    try {
      const scheduled = await scheduledOf(plan, params, this.#mother.clock.now());
      return { ...scheduled, planId: await claimPlan(this.#mother, plan, this.#options.moved) };
    } catch (error) {
      if (error instanceof Failure) this.refusal = error;
      throw error;
    }
  }

  #drop(): undefined {
    this.current = undefined;
    this.#failure = undefined;
  }

  #keepLastGood(failure: Failure, isQuiet: boolean): void {
    const isNews = failure.message !== this.#failure?.message;
    this.#failure = failure;
    this.current &&= { ...this.current, trouble: failure.message };
    const upshot = this.current ? 'cannot be used, so its last good version stays' : 'is not scheduled';
    if (isNews && !isQuiet) this.#mother.notice('error', `${this.path} ${upshot}:\n${failure.message}`);
  }
}

function filesOfSchedule({ schedule, dir }: Plan): string[] {
  const parts = [schedule?.times ?? {}, ...(schedule?.calendar?.holidays ?? [])];
  return parts.flatMap((part) => ('file' in part ? [resolve(dir, String(part.file))] : []));
}
