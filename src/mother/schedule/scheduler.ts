import { isDeepStrictEqual } from 'node:util';
import PQueue from 'p-queue';
import { Failure } from '../../failure.ts';
import type { RunRecord } from '../../run/records.ts';
import type { OwedSlot, ScheduleRecord } from '../../store/schedules.ts';
import type { Cancel, Clock } from '../../time/clock.ts';
import type { Exemptions, Stretch } from '../../time/schedule/reckoning.ts';
import { type Instant, SECOND } from '../../time/units.ts';
import { type Activity, Agenda } from './agenda.ts';
import type { Scheduled } from './scheduled.ts';

/** A run under way, as much of it as a scheduler needs. */
export interface Begun {
  readonly record: Pick<RunRecord, 'id' | 'origin'>;
  readonly ended: Promise<unknown>;
  /** `by` completes "stopped by …". */
  cancel(by: string): void;
  /** Gives its slot back, and is true, if it only waits for that to come. */
  withdraw?(): boolean;
}

export type SlotOrder = Pick<RunRecord, 'origin' | 'dueAt' | 'startedAt' | 'window'>;

/** Where a scheduler keeps its books and has its runs made: a mother and her store, or a simulation. */
export interface Desk {
  /** The plan as it is now. Nothing, once it is no longer to be scheduled. */
  scheduled(): Promise<Scheduled | undefined>;
  read(now: Instant): Promise<Exemptions & { record: ScheduleRecord | undefined }>;
  write(record: ScheduleRecord, passed: readonly Stretch[]): Promise<void>;
  /** Takes the slot, stores the record and begins the run, all or none. Gives nothing if no run came of it. */
  begin(order: SlotOrder, record: ScheduleRecord): Promise<Begun | undefined>;
  /** A look at the schedule went wrong, and will be tried again. */
  complain(error: unknown): Promise<void>;
}

/** A run that somebody asked for. */
export interface Request {
  readonly origin: string;
  /** Tells the asker how it went, and gives nothing if no run came of it. */
  begin(): Promise<Begun | undefined>;
  refuse(failure: Failure): void;
}

const RETRY_DELAY = 10 * SECOND;

function isCatchingUp({ origin }: { origin: string }): boolean {
  return origin === 'missed' || origin === 'backfill';
}

/**
 * Begins one plan's runs at their times, and lets those that people ask for take their turn. It starts
 * each look from what is stored, so a restart is nothing special.
 */
export class Scheduler {
  readonly #clock: Clock;
  readonly #desk: Desk;
  readonly #running = new Set<Begun>();
  #requests: (Request & { askedAt: Instant })[] = [];
  readonly #turns = new PQueue({ concurrency: 1 });
  readonly #stopListening: Cancel;
  #cancelAlarm: Cancel | undefined;
  /** The slot that the last look waited for. */
  #awaited: Instant | undefined;
  #isStopped = false;

  constructor(clock: Clock, desk: Desk) {
    this.#clock = clock;
    this.#desk = desk;
    this.#stopListening = clock.whenSetBack(() => void this.look());
  }

  /** Counts a run as under way until it ends. */
  follow(run: Begun): void {
    this.#running.add(run);
    const forget = (): void => {
      this.#running.delete(run);
      void this.look();
    };
    run.ended.then(forget, forget);
  }

  /** Does whatever is due. Call it to start, and when the plan has changed. */
  look(): Promise<void> {
    return this.#turns.add(() => this.#look());
  }

  /** After a pause or its end. */
  reconsider(): Promise<void> {
    return this.#turns.add(async () => {
      await this.#withdrawEarlyRuns();
      await this.#look();
    });
  }

  /** Queues a run, whatever `overlap` says, for as long as the asker waits for it. */
  ask(request: Request, gone: AbortSignal): Promise<void> {
    const queued = { ...request, askedAt: this.#clock.now() };
    const giveUp = (): void => {
      this.#requests = this.#requests.filter((other) => other !== queued);
      request.refuse(new Failure('usage', 'Nobody waits for this run any more.'));
    };
    this.#requests.push(queued);
    if (gone.aborted) giveUp();
    gone.addEventListener('abort', giveUp);
    return this.look();
  }

  /** Asks for a run under `overlap`. False if that turns it away. */
  trigger(request: Request): Promise<boolean> {
    return this.#turns.add(async () => {
      const overlap = (await this.#desk.scheduled())?.schedule.overlap;
      if (overlap !== 'parallel') await this.#withdrawEarlyRuns();
      if (overlap === 'skip' && this.#running.size > 0) return false;
      if (overlap === 'replace') this.#replace('a trigger');
      this.#requests.push({ ...request, askedAt: this.#clock.now() });
      await this.#look();
      return true;
    });
  }

  /** Begins nothing more, and settles when the runs that it follows are over. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#stopListening();
    await this.look();
    await Promise.all([...this.#running].map(({ ended }) => ended));
  }

  get isIdle(): boolean {
    return this.#running.size === 0 && this.#turns.pending === 0;
  }

  get #activity(): Activity {
    if (this.#running.size === 0) return 'idle';
    return [...this.#running].every(({ record }) => isCatchingUp(record)) ? 'catchingUp' : 'busy';
  }

  /** A run that is set up ahead is not under way yet, so it must make no difference to anyone. */
  async #withdrawEarlyRuns(): Promise<void> {
    for (const run of this.#running) if (run.withdraw?.()) await run.ended;
  }

  #replace(by: string): void {
    for (const run of this.#running) if (!isCatchingUp(run.record)) run.cancel(`${by}, which replaces it`);
  }

  async #look(): Promise<void> {
    let next: Instant | 'again';
    try {
      do next = await this.#step();
      while (next === 'again');
    } catch (error) {
      await this.#desk.complain(error);
      next = this.#clock.now() + RETRY_DELAY;
    }
    this.#cancelAlarm?.();
    this.#cancelAlarm = this.#isStopped ? undefined : this.#clock.at(next, () => void this.look());
  }

  /** Begins at most one run, and says when to take the next step. */
  async #step(): Promise<Instant | 'again'> {
    const scheduled = this.#isStopped ? undefined : await this.#desk.scheduled();
    if (!scheduled) return this.#refuseRequests();
    const { record: stored, ...exemptions } = await this.#desk.read(this.#clock.now());
    const now = this.#clock.now();
    const agenda = new Agenda(scheduled, this.#positionFor(scheduled, stored, now), exemptions, now);

    const wasAwake = this.#awaited !== undefined;
    const come = agenda.catchUp(wasAwake);
    if (come !== undefined && agenda.admit(come, this.#activity)) this.#replace('the next slot');
    const hasRoom = (wanted: { origin: string }): boolean => this.#hasRoom(scheduled, wanted);
    const request = this.#requests.find(hasRoom);
    if (!request && !agenda.ready.some(hasRoom) && hasRoom({ origin: 'schedule' })) agenda.anticipate();
    // Of a slot and a request, the one that has waited longer goes first.
    const first = agenda.ready.find((slot) => hasRoom(slot) && slot.dueAt <= (request?.askedAt ?? Infinity));
    this.#awaited = agenda.nextSlot ?? Infinity;

    // Before any run begins, because its `firstDueAt` reaches back over the slots that were passed.
    const record = recordOf(scheduled, agenda);
    const mustWrite = !wasAwake || agenda.passed.length > 0;
    if (mustWrite || (!first && !isDeepStrictEqual(record, stored)))
      await this.#desk.write(record, agenda.passed);

    if (first) {
      await this.#beginSlot(scheduled, agenda, first);
      return 'again';
    }
    if (!request) return agenda.nextLook;
    this.#requests = this.#requests.filter((other) => other !== request);
    const run = await request.begin();
    if (run) this.follow(run);
    return 'again';
  }

  /** A new schedule, or one whose times have changed, owes nothing from before. */
  #positionFor(
    { fingerprint }: Scheduled,
    stored: ScheduleRecord | undefined,
    now: Instant,
  ): Pick<ScheduleRecord, 'cursor' | 'owed'> {
    if (stored?.fingerprint === fingerprint) return stored;
    const cursor = Math.min(now, (this.#awaited ?? Infinity) - 1);
    return { cursor: Math.max(cursor, stored?.cursor ?? cursor), owed: stored?.owed ?? [] };
  }

  #hasRoom({ schedule }: Scheduled, wanted: { origin: string }): boolean {
    if (schedule.overlap !== 'parallel') return this.#running.size === 0;
    return !isCatchingUp(wanted) || ![...this.#running].some(({ record }) => isCatchingUp(record));
  }

  async #beginSlot(scheduled: Scheduled, agenda: Agenda, slot: OwedSlot): Promise<void> {
    agenda.owed = agenda.owed.filter((other) => other !== slot);
    const startedAt = Math.max(slot.dueAt, this.#clock.now());
    const { window } = scheduled.schedule;
    const closesAt = scheduled.timetable.windowEnd(startedAt) ?? startedAt;
    const order = { ...slot, startedAt, window: window ? { closesAt, overrun: window.overrun } : null };
    const run = await this.#desk.begin(order, recordOf(scheduled, agenda));
    if (run) this.follow(run);
  }

  #refuseRequests(): Instant {
    const failure = new Failure(
      'usage',
      'The mother stopped scheduling this plan before the run could begin.',
    );
    for (const request of this.#requests.splice(0)) request.refuse(failure);
    return Infinity;
  }
}

function recordOf({ fingerprint, timetable, trouble }: Scheduled, agenda: Agenda): ScheduleRecord {
  const { cursor, owed, nextDueAt = null } = agenda;
  return { fingerprint, cursor, owed, words: timetable.words, nextDueAt, trouble };
}
