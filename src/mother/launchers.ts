import { inProcessLauncher } from '../launch/in-process/launcher.ts';
import type { JobFunction } from '../launch/job-module.ts';
import type { Execution, Launcher } from '../launch/launcher.ts';
import { processLauncher } from '../launch/process/launcher.ts';
import type { Job } from '../plan/plan.ts';
import type { RemoteLauncher, RemoteOptions } from '../remote/launcher.ts';
import type { Run, Task } from '../run/run.ts';
import { redisUrlOf } from './redis.ts';

export interface LauncherOptions {
  /** Called inside the mother in place of the jobs that they name. */
  readonly standIns?: ReadonlyMap<string, JobFunction>;
}

/** Ends what is left of the runs that a `plan` job began. */
export type StopOrphans = (runId: number, job: string) => Promise<void>;

/** What launchers need of their mother. */
export interface LauncherServices extends Pick<RemoteOptions, 'log'> {
  readonly stopOrphans: StopOrphans;
  stateId(): Promise<string>;
}

/** Which launcher runs which job. */
export class Launchers {
  readonly #standIns: ReadonlyMap<string, JobFunction>;
  readonly #services: LauncherServices;
  readonly #inProcess: Launcher;
  readonly #nested: Launcher;
  /** By the URL of their Redis. */
  readonly #remotes = new Map<string | undefined, RemoteLauncher>();

  constructor(options: LauncherOptions, services: LauncherServices) {
    this.#standIns = options.standIns ?? new Map();
    this.#services = services;
    this.#inProcess = inProcessLauncher(this.#standIns);
    this.#nested = nestedLauncher(services.stopOrphans);
  }

  async for(run: Run): Promise<(job: Job) => Launcher> {
    const isRemote = ({ job, record }: Task): boolean =>
      job.worker !== undefined ||
      (record.state.status === 'running' && 'worker' in (record.attempt?.handle ?? {}));
    const remote = [...run.tasks.values()].some(isRemote)
      ? await this.#remote(redisUrlOf(run.env))
      : undefined;
    return ({ name, action, worker }) => {
      if (this.#standIns.has(name)) return this.#inProcess;
      if (remote && worker !== undefined) return remote;
      if (action.kind === 'module' && action.inProcess) return this.#inProcess;
      return action.kind === 'plan' ? this.#nested : processLauncher;
    };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#remotes.values()].map((remote) => remote.close()));
  }

  async #remote(url: string | undefined): Promise<Launcher> {
    const { remoteLauncher } = await import('../remote/launcher.ts');
    const stateId = await this.#services.stateId();
    const remote = this.#remotes.get(url) ?? remoteLauncher({ url, stateId, log: this.#services.log });
    this.#remotes.set(url, remote);
    return remote;
  }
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
