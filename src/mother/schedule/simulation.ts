// The real scheduler, driver, state machine and queues, on a virtual clock and with no store.
import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import type { Launcher } from '../../launch/launcher.ts';
import type { Plan } from '../../plan/plan.ts';
import { didYouMean } from '../../plan/suggest.ts';
import { firstRecords } from '../../run/first-records.ts';
import type { RunRecord } from '../../run/records.ts';
import type { StoredRun } from '../../run/resume.ts';
import { Run } from '../../run/run.ts';
import { listOf } from '../../run/words.ts';
import type { ScheduleRecord } from '../../store/schedules.ts';
import { VirtualClock } from '../../time/clock.ts';
import { formatDuration } from '../../time/duration.ts';
import type { Stretch } from '../../time/schedule/reckoning.ts';
import type { Timetable } from '../../time/schedule/timetable.ts';
import { DAY, type Instant } from '../../time/units.ts';
import { runContextOf } from '../assignments.ts';
import { recordFor, type RunRequest, surroundingsOf } from '../begin.ts';
import { Driver } from '../driver.ts';
import { type Pools, Slots } from '../slots.ts';
import { fateOf } from './not-run.ts';
import { type Experience, GUESSED_DURATION, rehearsingLauncher, withAssumptions } from './rehearsal.ts';
import { type Scheduled, scheduledOf } from './scheduled.ts';
import { type Begun, Scheduler } from './scheduler.ts';

/** Every run is held in memory. */
const MOST_JOBS = 500_000;
const MOST_RUNS_BY_DEFAULT = 100;

export interface Scenario {
  /** From `resolveParams`. */
  readonly params: JsonObject;
  readonly experience: Experience;
  readonly from: Instant;
  /** Runs due before this are covered. By default: those of a day, and at least one. */
  readonly to?: Instant;
  /** Jobs or items whose every attempt exits with code 1. */
  readonly fail?: readonly string[];
}

export interface Simulation {
  /** By due time. Slots that `overlap` turns away are among them, with no jobs. */
  readonly runs: readonly StoredRun[];
  /** What was assumed, as sentences. */
  readonly notes: readonly string[];
  readonly timetable: Timetable | undefined;
}

export async function simulate(real: Plan, scenario: Scenario): Promise<Simulation> {
  const { params, experience, from, fail = [] } = scenario;
  const stranger = fail.map((name) => name.replace(/\[\d+\]$/, '')).find((name) => !real.jobs.has(name));
  if (stranger !== undefined) {
    throw new Failure(
      'usage',
      `The plan has no job "${stranger}"${didYouMean(stranger, real.jobs.keys()) || '.'}`,
    );
  }
  const { plan, notes } = withAssumptions(real, experience, new Set(fail));
  const stage = new Stage(plan, scenario);
  const scheduled = plan.schedule && (await scheduledOf(plan, params, from));
  if (scheduled) stage.keep(scheduled, endOf(scheduled, scenario));
  else stage.begin({ origin: 'start', startedAt: from });
  const runs = await stage.playOut();
  return { runs, notes: [...durationNotes(plan, experience), ...notes], timetable: scheduled?.timetable };
}

function endOf({ plan, timetable }: Scheduled, { from, to }: Scenario): Instant {
  const most = to === undefined ? MOST_RUNS_BY_DEFAULT : Math.ceil(MOST_JOBS / (plan.jobs.size + 4));
  let count = 0;
  for (const due of timetable.between(from - 1, (to ?? Infinity) - 1)) {
    if (to === undefined && count > 0 && (count === most || due >= from + DAY)) return due;
    if (++count > most)
      throw new Failure('usage', `That is more than ${most} runs. Choose a shorter period.`);
  }
  return to ?? Number.MAX_SAFE_INTEGER;
}

function durationNotes(plan: Plan, { durations }: Experience): string[] {
  const unstated = [...plan.jobs.values()]
    .filter((job) => job.expect === undefined && !job.disabled)
    .map(({ name }) => name);
  const known = unstated.filter((name) => durations.has(name));
  const unknown = unstated.filter((name) => !durations.has(name));
  const guess = formatDuration(GUESSED_DURATION);
  return [
    ...(known.length > 0 ? [`Durations from history: ${listOf(known)}.`] : []),
    ...(unknown.length > 0
      ? [`Taken to last ${guess}, with no "expect" and no history: ${listOf(unknown)}.`]
      : []),
  ];
}

/** Stands in for a mother. */
class Stage {
  readonly #plan: Plan;
  readonly #params: JsonObject;
  readonly #clock: VirtualClock;
  readonly #launcher: Launcher;
  readonly #pools: Pools = new Map();
  readonly #runs: Promise<StoredRun>[] = [];
  #error: unknown;

  constructor(plan: Plan, { params, experience, from, fail }: Scenario) {
    this.#plan = plan;
    this.#params = params;
    this.#clock = new VirtualClock(plan.schedule ? from - 1 : from);
    this.#launcher = rehearsingLauncher(this.#clock, experience, new Set(fail));
  }

  keep(scheduled: Scheduled, to: Instant): void {
    let record: ScheduleRecord | undefined;
    const beyond = [{ first: to, last: Infinity }];
    const scheduler = new Scheduler(this.#clock, {
      scheduled: async () => (this.#error === undefined ? scheduled : undefined),
      read: async () => ({ record, taken: beyond, pauses: [] }),
      write: async (latest, passed) => {
        record = latest;
        for (const stretch of passed) if (stretch.reason === 'overlap') this.#skip(stretch);
      },
      begin: async (order, latest) => {
        record = latest;
        return this.begin({ ...order, timesOfDay: 'afterDue' });
      },
      complain: async (error) => void (this.#error = error),
    });
    void scheduler.look();
  }

  begin(request: Omit<RunRequest, 'planId' | 'params'>): Begun {
    const plan = this.#plan;
    const record = this.#recordFor(request);
    const { env, secrets } = surroundingsOf(plan, record);
    const run = new Run(plan, record, firstRecords(plan, record, env), env);
    const setting = {
      plan,
      run: runContextOf(record),
      stateDir: '',
      folder: '',
      secrets,
      shared: new Map(),
      depth: 0,
    };
    const driver = new Driver(run, setting, {
      clock: this.#clock,
      slots: new Slots(plan, this.#pools),
      launcherFor: () => this.#launcher,
      commit: () => Promise.resolve(),
    });
    this.#runs.push(driver.done);
    driver.open();
    return {
      record,
      ended: driver.done,
      cancel: (by) => driver.dispatch({ type: 'cancelled', by, forced: false }),
    };
  }

  async playOut(): Promise<StoredRun[]> {
    await this.#clock.advance(Number.MAX_SAFE_INTEGER);
    if (this.#error !== undefined) throw this.#error;
    return (await Promise.all(this.#runs)).sort((a, b) => a.record.dueAt - b.record.dueAt);
  }

  #skip(stretch: Stretch): void {
    const draft = this.#recordFor({ origin: 'schedule', dueAt: stretch.first });
    const record = {
      ...draft,
      ...fateOf(stretch, this.#plan.timezone),
      params: {},
      endedAt: draft.startedAt,
    };
    this.#runs.push(Promise.resolve({ record, jobs: [] }));
  }

  #recordFor(request: Omit<RunRequest, 'planId' | 'params'>): RunRecord {
    const whole = { ...request, planId: 0, params: this.#params };
    return recordFor(this.#plan, whole, this.#runs.length + 1, this.#clock.now());
  }
}
