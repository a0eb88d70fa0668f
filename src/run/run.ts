import type { Json } from '../json.ts';
import type { Job, Plan } from '../plan/plan.ts';
import type { Scope } from '../plan/template.ts';
import { type Instant, isoOf } from '../time/units.ts';
import type { RunAction, Step } from './events.ts';
import { hasEnded, type JobRecord, type JobState, type RunRecord } from './records.ts';

export type Environment = Readonly<Record<string, string>>;

/** A job of the plan or an item of its `each`. All but `record` is derived, so a crash loses nothing. */
export interface Task {
  readonly job: Job;
  record: JobRecord;
  /** Of its `after` conditions: how many hold, how many never can, and how many name a job not yet begun. */
  met: number;
  unmeetable: number;
  notBegun: number;
  /** Whether its followers' `notBegun` has been told. */
  begun: boolean;
  /** For a job with `each`: its items, and how many of them have yet to end. */
  items: Task[] | undefined;
  openItems: number;
  /** Times that an attempt was taken back since this mother opened the run. */
  relaunches: number;
}

/** An item shares its job's keys, `each` among them, but is not its owner. */
export function ownsItems({ job, record }: Task): boolean {
  return job.each !== undefined && record.item === null;
}

/** A run in memory, and the step that is being worked out. The rules are in the files beside this one. */
export class Run {
  readonly plan: Plan;
  readonly env: Environment;
  readonly tasks = new Map<string, Task>();
  /** Tasks to look at again before the step is over. A list, since chains are too long to recurse. */
  readonly agenda: Task[] = [];
  /** Tasks that became ready in this step. */
  readonly ready: Task[] = [];
  /** The time of the event in hand. */
  now: Instant;

  #record: RunRecord;
  #scope: Scope['run'] | undefined;
  #open = 0;
  #recordChanged = false;
  #jobs: JobRecord[] = [];
  #transitions: JobRecord[] = [];
  #actions: RunAction[] = [];

  constructor(plan: Plan, record: RunRecord, jobs: Iterable<JobRecord>, env: Environment) {
    this.plan = plan;
    this.env = env;
    this.now = record.startedAt;
    this.#record = record;
    for (const job of jobs) this.add(job);
  }

  get record(): RunRecord {
    return this.#record;
  }

  get allEnded(): boolean {
    return this.#open === 0;
  }

  task(name: string): Task {
    const task = this.tasks.get(name);
    if (!task) throw new Error(`Run ${this.#record.id} has no job named ${name}`);
    return task;
  }

  /** The job that an item belongs to. */
  ownerOf(task: Task): Task | undefined {
    return task.record.item ? this.task(task.record.item.of) : undefined;
  }

  /** An item must be added after its job. */
  add(record: JobRecord): Task {
    const job = this.plan.jobs.get(record.item?.of ?? record.name);
    if (!job) throw new Error(`The plan of run ${this.#record.id} has no job named ${record.name}`);
    const task: Task = {
      job,
      record,
      met: 0,
      unmeetable: 0,
      notBegun: record.after.length,
      begun: false,
      items: undefined,
      openItems: 0,
      relaunches: 0,
    };
    this.tasks.set(record.name, task);
    const owner = this.ownerOf(task);
    if (owner) (owner.items ??= []).push(task);
    if (!hasEnded(record.state)) this.#countOpen(task, 1);
    return task;
  }

  /** Whatever is to be stored of a job goes through here. */
  update(task: Task, changes: Partial<JobRecord>): void {
    const wasOpen = !hasEnded(task.record.state);
    task.record = { ...task.record, ...changes };
    this.#jobs.push(task.record);
    if (changes.state) this.#transitions.push(task.record);
    const isOpen = !hasEnded(task.record.state);
    if (isOpen !== wasOpen) this.#countOpen(task, isOpen ? 1 : -1);
  }

  updateRun(changes: Partial<RunRecord>): void {
    this.#record = { ...this.#record, ...changes };
    this.#recordChanged = true;
  }

  ask(action: RunAction): void {
    this.#actions.push(action);
  }

  takeStep(): Step {
    const run = this.#recordChanged ? this.#record : undefined;
    const changes = { runId: this.#record.id, run, jobs: this.#jobs };
    const step = { changes, transitions: this.#transitions, actions: this.#actions };
    this.#recordChanged = false;
    this.#jobs = [];
    this.#transitions = [];
    this.#actions = [];
    return step;
  }

  scopeOf(task: Task): Scope {
    return {
      params: this.#record.params,
      run: (this.#scope ??= scopeOfRun(this.#record).run),
      env: this.env,
      item: task.record.item?.value,
      result: (job) => resultOf(this.task(job).record.state),
    };
  }

  #countOpen(task: Task, change: number): void {
    this.#open += change;
    const owner = this.ownerOf(task);
    if (owner) owner.openItems += change;
  }
}

export function scopeOfRun({ id, dueAt, date, params }: RunRecord): Pick<Scope, 'params' | 'run'> {
  return { params, run: { id, dueAt: isoOf(dueAt), date } };
}

/** A job that did not succeed has a result only if it left one. */
export function resultOf(state: JobState): Json | undefined {
  if (!hasEnded(state)) return undefined;
  return state.status === 'succeeded' ? state.result : (state.result ?? undefined);
}
