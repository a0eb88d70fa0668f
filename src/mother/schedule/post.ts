import { Failure } from '../../failure.ts';
import { Secrets } from '../../launch/secrets.ts';
import { isYetToBegin } from '../../run/admission.ts';
import type { RunRecord } from '../../run/records.ts';
import type { Queries } from '../../sqlite.ts';
import { listRuns } from '../../store/runs.ts';
import { findSchedule, pausesOf, saveSchedule, type ScheduleRecord } from '../../store/schedules.ts';
import { takenSlots, takeSlot } from '../../store/schedules.ts';
import { oneSlot, type Stretch } from '../../time/schedule/reckoning.ts';
import type { Instant } from '../../time/units.ts';
import { formatDue } from '../../time/zone.ts';
import { beginRun, recordFor } from '../begin.ts';
import type { Mother, Taken } from '../mother.ts';
import { recoverRuns } from '../recover.ts';
import { fateOf, storeNotRun, Streak } from './not-run.ts';
import { type Begun, type Desk, Scheduler, type SlotOrder } from './scheduler.ts';
import type { Claimed } from './watched-plan.ts';
import { withdrawIfEarly } from './withdraw.ts';

export interface Overseer {
  /** Reads the plan's file again if it has changed. */
  latest(): Promise<Claimed | undefined>;
  /** Brings the mother down. */
  fail(error: unknown): void;
}

class SlotTaken extends Error {}

/** A live mother's desk for one scheduled plan. */
export class Post implements Desk {
  readonly scheduler: Scheduler;
  /** The plan as the scheduler last saw it. */
  claimed: Claimed;

  readonly #mother: Mother;
  readonly #overseer: Overseer;
  readonly #streak = new Streak();
  #hasRecovered = false;
  #announced: string | undefined;
  #complaint: string | undefined;

  constructor(mother: Mother, claimed: Claimed, overseer: Overseer) {
    this.#mother = mother;
    this.claimed = claimed;
    this.#overseer = overseer;
    this.scheduler = new Scheduler(mother.clock, this);
  }

  async scheduled(): Promise<Claimed | undefined> {
    const latest = await this.#overseer.latest();
    if (!latest || this.#mother.stopping.aborted) return undefined;
    this.claimed = latest;
    if (!this.#hasRecovered) await this.#recover();
    return latest;
  }

  async read(now: Instant): ReturnType<Desk['read']> {
    const { store } = this.#mother;
    const { planId } = this.claimed;
    const record = await findSchedule(store, planId);
    const taken = await takenSlots(store, planId, Math.min(now, record?.cursor ?? now));
    return { record, taken, pauses: await pausesOf(store, planId) };
  }

  async write(record: ScheduleRecord, passed: readonly Stretch[]): Promise<void> {
    const rows = await this.#mother.store.transaction(async (queries) => {
      await this.#save(queries, record);
      const added: RunRecord[] = [];
      for (const stretch of passed) {
        const draft = this.#draft({ origin: 'schedule', dueAt: stretch.first });
        const { plan } = this.claimed;
        const { row, isNew } = await this.#streak.add(queries, stretch, draft, plan.timezone);
        await (await this.#mother.alertsFor(plan))?.notRun(queries, row, plan);
        if (isNew) added.push(row);
      }
      return added;
    });
    this.#complaint = undefined;
    this.#announce(record);
    for (const row of rows) await this.#mother.tellNotRun(row, this.claimed.plan);
  }

  async begin(order: SlotOrder, record: ScheduleRecord): Promise<Begun | undefined> {
    const { plan, planId, params, timetable } = this.claimed;
    const take = async (queries: Queries): Promise<void> => {
      if (!(await takeSlot(queries, planId, order.dueAt, (after) => timetable.next(after))))
        throw new SlotTaken();
      await this.#save(queries, record);
    };
    this.#streak.end();
    try {
      return await this.drive(
        await beginRun(this.#mother, plan, { ...order, planId, params, timesOfDay: 'afterDue' }, take),
      );
    } catch (error) {
      if (error instanceof SlotTaken) await this.write(record, []);
      else if (error instanceof Failure && error.kind === 'usage')
        await this.#recordFailure(order, record, error);
      else throw error;
      return undefined;
    }
  }

  /** A state that cannot be written, or a bug, brings the mother down. Anything else holds only this plan. */
  async complain(error: unknown): Promise<void> {
    if (!(error instanceof Failure) || error.kind === 'state') return this.#overseer.fail(error);
    if (error.message === this.#complaint) return;
    this.#complaint = error.message;
    this.#mother.notice('error', `${this.claimed.plan.label} waits until this is mended: ${error.message}`);
    try {
      const record = await findSchedule(this.#mother.store, this.claimed.planId);
      if (record)
        await this.#save(this.#mother.store, { ...record, nextDueAt: null, trouble: error.message });
    } catch (fault) {
      this.#overseer.fail(fault);
    }
  }

  async drive(taken: Taken): Promise<Begun> {
    await this.#driveAll([taken]);
    return this.#begunOf(taken.run.record);
  }

  /** Records a trigger that `overlap` turned away. */
  async recordOverlap(origin: string): Promise<RunRecord> {
    const draft = this.#draft({ origin });
    const fate = fateOf(oneSlot(draft.dueAt, 'overlap'), undefined);
    const row = await this.#mother.store.transaction((queries) =>
      storeNotRun(queries, draft, fate, draft.startedAt),
    );
    await this.#mother.tellNotRun(row, this.claimed.plan);
    return row;
  }

  /** A run that cannot begin, as when an `envFile` has gone, has failed; its slot is left for a backfill. */
  async #recordFailure(
    { origin, dueAt }: SlotOrder,
    record: ScheduleRecord,
    failure: Failure,
  ): Promise<void> {
    const { plan } = this.claimed;
    const secrets = new Secrets(plan.secrets.map((name) => [name, process.env[name] ?? '']));
    const message = secrets.mask(`could not begin: ${failure.message}`);
    const draft = this.#draft({ origin, dueAt });
    const row = await this.#mother.store.transaction(async (queries) => {
      await this.#save(queries, record);
      const failed = await storeNotRun(
        queries,
        draft,
        { status: 'failed', reason: 'start', message },
        draft.startedAt,
      );
      await (await this.#mother.alertsFor(plan))?.notRun(queries, failed, plan);
      return failed;
    });
    await this.#mother.tellNotRun(row, plan);
  }

  /** It has no parameters, since one might be a secret that cannot be masked without a run's environment. */
  #draft(request: { origin: string; dueAt?: Instant }): RunRecord {
    const { plan, planId } = this.claimed;
    return recordFor(plan, { ...request, planId, params: {} }, 0, this.#mother.clock.now());
  }

  #announce({ words, nextDueAt }: ScheduleRecord): void {
    if (words === this.#announced) return;
    this.#announced = words;
    const { label, timezone } = this.claimed.plan;
    const next = nextDueAt === null ? '' : ` Next: ${formatDue(nextDueAt, timezone)}.`;
    this.#mother.notice('info', `${label} runs ${words}.${next}`);
  }

  #save(queries: Queries, record: ScheduleRecord): Promise<void> {
    return saveSchedule(queries, this.claimed.planId, record, this.#mother.identity);
  }

  async #recover(): Promise<void> {
    const mother = this.#mother;
    const unfinished = { planId: this.claimed.planId, status: 'running', parentId: null } as const;
    await this.#driveAll(await recoverRuns(mother, unfinished.planId, this.claimed));
    for (const { record } of await listRuns(mother.store, unfinished))
      this.scheduler.follow(this.#begunOf(record));
    this.#hasRecovered = true;
  }

  async #driveAll(taken: readonly Taken[]): Promise<void> {
    for (const closed of await this.#mother.drive(taken))
      closed.catch((error: unknown) => this.#overseer.fail(error));
  }

  #begunOf(record: RunRecord): Begun {
    const mother = this.#mother;
    const driver = mother.driverOf(record.id);
    let isWithdrawn = false;
    const ended = mother.whenClosed(record.id).then(async () => {
      if (driver?.run.record.status !== 'running') return;
      await withdrawIfEarly(mother.store, record.id, isWithdrawn || record.startedAt > mother.clock.now());
    });
    return {
      record,
      ended: ended.catch((error: unknown) => this.#overseer.fail(error)),
      cancel: (by) => driver?.dispatch({ type: 'cancelled', by, forced: false }),
      withdraw() {
        if (!driver || !isYetToBegin(driver.run, mother.clock.now())) return false;
        isWithdrawn = true;
        driver.leave();
        return true;
      },
    };
  }
}
