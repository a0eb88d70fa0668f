import { createReadStream, statSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { Failure } from '../failure.ts';
import { logOf } from '../launch/files.ts';
import { type Identity, isAlive } from '../launch/process/identity.ts';
import type { Masker, Secrets } from '../launch/secrets.ts';
import { requireJob } from '../mother/orders.ts';
import { knownSecrets } from '../report/known-secrets.ts';
import { tellTransition } from '../report/narration.ts';
import { statusOf } from '../report/run-report.ts';
import { hasEnded, type JobRecord } from '../run/records.ts';
import { countOf } from '../run/words.ts';
import { jobsOf } from '../store/jobs.ts';
import type { Store } from '../store/store.ts';
import type { Duration } from '../time/units.ts';
import { runNamed, withStore } from './arguments.ts';
import { type Define, examples, positiveInteger, type StateOption, stateOption } from './command.ts';
import { complain, printBytes } from './terminal/output.ts';
import { paint } from './terminal/text.ts';

interface Options extends StateOption {
  readonly follow?: boolean;
  readonly attempt?: number;
}

const POLL: Duration = 100;

export const define: Define = (command) => {
  command
    .summary("print jobs' output")
    .description(
      "Prints what a job wrote, byte for byte but for secrets; or every job's output, each under its name.",
    )
    .argument('[run]', 'an id, or "last"', 'last')
    .argument('[job]', "a job's name")
    .option('-f, --follow', 'keep printing until it has ended')
    .option('--attempt <n>', 'an earlier attempt (default: the latest)', positiveInteger)
    .addOption(stateOption())
    .addHelpText('after', examples(['mgp logs last load --follow', 'watch one job of the latest run']))
    .action((word: string, name: string | undefined, options: Options) =>
      withStore(options, async (store) =>
        printLogs(store, (await runNamed(store, word)).record.id, name, options),
      ),
    );
};

async function printLogs(
  store: Store,
  id: number,
  name: string | undefined,
  options: Options,
): Promise<void> {
  const printer = new Printer(await knownSecrets(store, (await runNamed(store, String(id))).record));
  for (let isOver = false; !isOver;) {
    // The state is read first, so that the last look at the logs comes after their end.
    const status = statusOf(await runNamed(store, String(id)));
    const all = await jobsOf(store, id, { withResults: false });
    const asked = name === undefined ? undefined : requireJob(all, id, name);
    const jobs = all.filter((job) => !asked || job === asked || job.item?.of === name);
    const isLive = (job: JobRecord): boolean =>
      status === 'running'
        ? !hasEnded(job.state) && job.attempts <= (options.attempt ?? Infinity)
        : runsOn(job);
    isOver = !options.follow || !jobs.some(isLive);
    if (asked && isOver && jobs.length === 1) checkHasLog(asked, options.attempt);
    else if (isOver && options.attempt && jobs.every(({ attempts }) => attempts < (options.attempt ?? 0)))
      throw new Failure(
        'usage',
        `No ${asked ? `item of "${name}"` : `job of run ${id}`} has had ${countOf(options.attempt, 'attempt')}.`,
      );

    for (const job of jobs) {
      const attempt = options.attempt ?? job.attempts;
      const heading = job === asked ? undefined : `${job.name}${attempt > 1 ? ` (attempt ${attempt})` : ''}`;
      // What is left of an attempt that has been followed by another comes first.
      const paths = [logOf(store.folderOf(id), job.name, attempt)];
      for (let earlier = printer.attempts.get(job.name) ?? attempt; earlier < attempt; earlier += 1) {
        paths.splice(-1, 0, logOf(store.folderOf(id), job.name, earlier));
      }
      printer.attempts.set(job.name, attempt);
      for (const path of paths)
        if (!(await printer.catchUp(path, heading, isOver || path !== paths.at(-1)))) return;
    }
    if (!isOver) await pause(POLL);
  }
}

/** A job outlives its mother. */
function runsOn({ state, attempt }: JobRecord): boolean {
  return (
    state.status === 'running' &&
    attempt !== null &&
    'boot' in attempt.handle &&
    isAlive(attempt.handle as Identity)
  );
}

function checkHasLog(job: JobRecord, attempt: number | undefined): void {
  if (attempt !== undefined && attempt > job.attempts) {
    throw new Failure(
      'usage',
      `Job "${job.name}" has had ${countOf(job.attempts, 'attempt')}, not ${attempt}.`,
    );
  }
  if (job.attempts === 0)
    complain(`${job.name} has no log: ${tellTransition(job, undefined) ?? 'it has not started'}`);
}

class Printer {
  /** The attempt of each job that was last looked at. */
  readonly attempts = new Map<string, number>();
  readonly #secrets: Secrets;
  readonly #files = new Map<string, { printed: number; masker: Masker }>();
  #current: string | undefined;
  #endsLine = true;

  constructor(secrets: Secrets) {
    this.#secrets = secrets;
  }

  /** Prints what is new in the file. False if nobody reads any more. */
  async catchUp(path: string, heading: string | undefined, isWhole: boolean): Promise<boolean> {
    const file = this.#files.get(path) ?? { printed: 0, masker: this.#secrets.masker() };
    this.#files.set(path, file);
    const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    if (size > file.printed) {
      for await (const chunk of createReadStream(path, { start: file.printed, end: size - 1 })) {
        if (!(await this.#print(path, heading, file.masker.push(chunk as Buffer)))) return false;
      }
    }
    file.printed = size;
    return !isWhole || this.#print(path, heading, file.masker.end());
  }

  async #print(path: string, heading: string | undefined, bytes: Buffer): Promise<boolean> {
    if (bytes.length === 0) return true;
    if (heading !== undefined && path !== this.#current) {
      await printBytes(`${this.#endsLine ? '' : '\n'}${paint('bold', `==> ${heading} <==`)}\n`);
    }
    this.#current = path;
    this.#endsLine = bytes.at(-1) === 0x0a;
    return printBytes(bytes);
  }
}
