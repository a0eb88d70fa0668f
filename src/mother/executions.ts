import { Failure } from '../failure.ts';
import {
  type Assignment,
  type Execution,
  foregone,
  type Launcher,
  type RunSetting,
} from '../launch/launcher.ts';
import type { Job } from '../plan/plan.ts';
import type { RunEvent } from '../run/events.ts';
import type { Attempt } from '../run/records.ts';
import type { Run, Task } from '../run/run.ts';
import type { Clock } from '../time/clock.ts';
import { assignmentOf } from './assignments.ts';

export interface Launching {
  readonly clock: Clock;
  launcherFor(job: Job): Launcher;
}

/** Gets the attempts of one run from their launchers. */
export class Executions {
  readonly #run: Run;
  readonly #setting: RunSetting;
  readonly #services: Launching;
  readonly #tell: (event: RunEvent) => void;

  constructor(run: Run, setting: RunSetting, services: Launching, tell: (event: RunEvent) => void) {
    this.#run = run;
    this.#setting = setting;
    this.#services = services;
    this.#tell = tell;
  }

  spawnsAhead(task: Task): boolean {
    return this.#services.launcherFor(task.job).spawnsAhead(this.#assignmentOf(task));
  }

  /** Gives nothing if it failed; the cause comes out when the job is due. */
  prepareAhead(task: Task, hasTime: boolean): Execution | undefined {
    try {
      return this.#services.launcherFor(task.job).prepare(this.#assignmentOf(task), hasTime);
    } catch {
      return undefined;
    }
  }

  prepare(task: Task): Execution {
    try {
      return this.#services.launcherFor(task.job).prepare(this.#assignmentOf(task), false);
    } catch (error) {
      if (!(error instanceof Failure) || error.kind === 'state') throw error;
      return foregone({ kind: 'refused', message: error.message }, this.#services.clock.now());
    }
  }

  adopt(task: Task, attempt: Attempt): Execution {
    return this.#services.launcherFor(asLaunched(task.job, attempt)).adopt(this.#assignmentOf(task), attempt);
  }

  #assignmentOf(task: Task): Assignment {
    const assignment = assignmentOf(this.#run, task, this.#setting, (sample) => {
      if (task.record.attempts === assignment.attempt)
        this.#tell({ type: 'sampled', job: assignment.name, sample });
    });
    return assignment;
  }
}

/** An attempt is where it was launched, though a resume may have brought a plan that says otherwise. */
function asLaunched(job: Job, { handle }: Attempt): Job {
  const worker = handle['worker'] as string | undefined;
  const action =
    job.action.kind === 'module' && 'pid' in handle ? { ...job.action, inProcess: false } : job.action;
  return { ...job, worker, action };
}
