import { Failure } from '../../failure.ts';
import type { Execution } from '../../launch/launcher.ts';
import type { ProcessHandle } from '../../launch/process/execution.ts';
import { processLauncher } from '../../launch/process/launcher.ts';
import { Secrets } from '../../launch/secrets.ts';
import { type Ending, judge, type Outcome } from '../../run/outcome.ts';
import { formatDuration } from '../../time/duration.ts';
import type { Duration } from '../../time/units.ts';
import { type Message, readMessage } from '../protocol.ts';
import { type Hold, Ticket } from '../ticket.ts';
import { assignmentOf } from './assignment.ts';
import { endLeftovers } from './leftovers.ts';
import { Reporter } from './reporter.ts';
import type { Station } from './station.ts';

/** The worker's side of one attempt, from its message to the removal of its files. */
export class WorkerAttempt {
  readonly id: string;
  readonly #station: Station;
  readonly #hold: Hold;
  readonly #reporter: Reporter;
  #title: string;
  #folder: string | undefined;
  #execution: Execution | undefined;
  #secrets = Secrets.none;
  #killGrace: Duration = 0;
  #isInterrupted = false;
  #isGoing = false;

  constructor(station: Station, id: string, hold: Hold) {
    this.id = id;
    this.#station = station;
    this.#hold = hold;
    this.#title = `message ${id}`;
    this.#reporter = new Reporter(
      station.connection,
      new Ticket(station.connection, station.name, id),
      hold,
      station.host,
    );
    this.#reporter.onDisowned = () => {
      if (this.#isGoing) station.log('warn', `${this.#title}: stopping it, since Redis no longer has it`);
      this.stop();
    };
  }

  /** Settles when the mother can have the outcome. */
  async run(data: unknown): Promise<void> {
    const takenAt = Date.now();
    const ending = await this.#execute(data).catch((error: unknown) => {
      if (!(error instanceof Failure)) throw error;
      return endingNow({ kind: 'refused', message: error.message });
    });
    this.#announce(ending, takenAt);
    await this.#reporter.end(ending);
  }

  /** Settles when nothing of it is left on this machine. */
  async forget(): Promise<void> {
    this.#execution?.stop(Date.now());
    await this.#execution?.forget();
    if (this.#folder !== undefined) this.#station.folder.endAttempt(this.#folder);
  }

  check(): void {
    this.#reporter.check();
  }

  stop(grace: Duration = this.#killGrace): void {
    this.#execution?.stop(Date.now() + grace);
  }

  /** The worker is leaving, and cannot wait. Settles when the job's processes are gone. */
  async interrupt(grace?: Duration): Promise<void> {
    this.#isInterrupted = true;
    this.stop(grace);
    await this.#execution?.ended;
  }

  async #execute(data: unknown): Promise<Ending> {
    const message = readMessage(data);
    this.#title = `${message.run.plan} run ${message.run.id}, ${message.name}`;
    this.#reporter.stateId = message.stateId;
    // A Redis that has restarted may have brought it back from a snapshot, though it has run since.
    // Only the mother knows, and she sends it anew if it has not.
    if (message.server !== (await this.#station.connection.server())) return endingNow({ kind: 'unstarted' });
    // A retry must not start beside what is left of the last attempt.
    if (message.attempt > 1) await endLeftovers(this.#station);

    const execution = await this.#start(message);
    const ending = await execution.ended;
    this.#isGoing = false;
    const { outcome } = ending;
    const isSuccess = outcome.kind === 'exited' && outcome.exitCode === 0;
    if (outcome.kind === 'unstarted' || isSuccess || !this.#isInterrupted) return ending;
    return {
      ...ending,
      outcome: { kind: 'lost', message: `its worker on ${this.#station.host} was told to stop at once` },
    };
  }

  async #start(message: Message): Promise<Execution> {
    const { plans, folder, env, log } = this.#station;
    const { plan, job } = await plans.find(message.run.plan, message.job);
    this.#killGrace = job.killGrace;
    this.#folder = folder.newAttempt();
    const assignment = assignmentOf(message, plan, job, {
      env,
      stateDir: folder.stateDir,
      folder: this.#folder,
      workFolder: folder.workFolderOf(message.run.uuid),
      onSample: (sample) => this.#reporter.note(sample),
    });
    this.#secrets = assignment.setting.secrets;
    this.#reporter.follow(assignment.log, this.#secrets);

    const execution = (this.#execution = processLauncher.prepare(assignment, false));
    if (!execution.isWaiting) return execution;
    const { stateId, name } = message;
    const handle = execution.handle as ProcessHandle;
    folder.record(this.#folder, {
      id: this.id,
      hold: this.#hold,
      stateId,
      name,
      handle,
      killGrace: job.killGrace,
    });
    this.#reporter.note(execution.sample);
    this.#isGoing = !this.#isInterrupted && (await this.#reporter.begin(job.timeout !== undefined));
    if (this.#isGoing) {
      execution.go();
      log('info', `${this.#title}: started${message.attempt > 1 ? ` (attempt ${message.attempt})` : ''}`);
    } else this.stop();
    return execution;
  }

  #announce(ending: Ending, takenAt: number): void {
    const { log } = this.#station;
    const { status, message } = judge(ending, null);
    if (ending.outcome.kind === 'unstarted') log('info', `${this.#title}: handed back unstarted`);
    else if (status === 'succeeded')
      log('info', `${this.#title}: succeeded in ${formatDuration(ending.at - takenAt)}`);
    else log('warn', `${this.#title}: ${this.#secrets.mask(message)}`);
  }
}

function endingNow(outcome: Outcome): Ending {
  return { outcome, at: Date.now(), sample: {} };
}
