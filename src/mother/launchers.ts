import { inProcessLauncher } from '../launch/in-process/launcher.ts';
import type { JobFunction } from '../launch/job-module.ts';
import type { Execution, Launcher } from '../launch/launcher.ts';
import { processLauncher } from '../launch/process/launcher.ts';
import type { Job, Plan } from '../plan/plan.ts';

export interface LauncherOptions {
  /** Called inside the mother in place of the jobs that they name. */
  readonly standIns?: ReadonlyMap<string, JobFunction>;
}

/** Ends what is left of the runs that a `plan` job began. */
export type StopOrphans = (runId: number, job: string) => Promise<void>;

/** Which launcher runs which job. */
export class Launchers {
  readonly #standIns: ReadonlyMap<string, JobFunction>;
  readonly #inProcess: Launcher;
  readonly #nested: Launcher;

  constructor(options: LauncherOptions, stopOrphans: StopOrphans) {
    this.#standIns = options.standIns ?? new Map();
    this.#inProcess = inProcessLauncher(this.#standIns);
    this.#nested = nestedLauncher(stopOrphans);
  }

  async for(_plan: Plan): Promise<(job: Job) => Launcher> {
    return ({ name, action }) => {
      if (this.#standIns.has(name) || (action.kind === 'module' && action.inProcess)) return this.#inProcess;
      return action.kind === 'plan' ? this.#nested : processLauncher;
    };
  }

  async close(): Promise<void> {}
}

/** A `plan` job that is stopped has not ended until its own jobs have, even if its mother could not see to that. */
function nestedLauncher(stopOrphans: StopOrphans): Launcher {
  const watched = (inner: Execution, runId: number, job: string): Execution => {
    let wasStopped = false;
    return {
      handle: inner.handle,
      sample: inner.sample,
      ended: inner.ended.then(async (ending) => {
        if (wasStopped) await stopOrphans(runId, job);
        return ending;
      }),
      get isWaiting() {
        return inner.isWaiting;
      },
      go: () => inner.go(),
      stop(killAt) {
        wasStopped = true;
        inner.stop(killAt);
      },
      dismiss: () => inner.dismiss(),
      detach: () => inner.detach(),
      forget: () => inner.forget(),
    };
  };
  return {
    spawnsAhead: (task) => processLauncher.spawnsAhead(task),
    prepare: (task, hasTime) =>
      watched(processLauncher.prepare(task, hasTime), task.setting.run.id, task.name),
    adopt: (task, attempt) => watched(processLauncher.adopt(task, attempt), task.setting.run.id, task.name),
  };
}
