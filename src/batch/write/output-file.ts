import { existsSync, realpathSync } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { refusal } from '../errors.ts';
import { GrowingFile, type Mark, syncFolderOf } from './growing-file.ts';

/** Grows under a hidden name beside its destination, and takes the real one when it is whole. */
export class OutputFile extends GrowingFile {
  /** As the job gave it: a relative path still means this file when the job's folder has moved. */
  readonly destination: string;
  readonly #realDestination: string;
  #isPublished = false;

  constructor(destination: string, tag: string) {
    // A rename would replace a symbolic link, where the user means the file behind it.
    const real = existsSync(destination) ? realpathSync(destination) : destination;
    super(join(dirname(real), `.${basename(real)}.${tag}.part`));
    this.destination = destination;
    this.#realDestination = real;
  }

  async reopen(mark: Mark, isFinished: boolean): Promise<void> {
    this.#isPublished = isFinished && !existsSync(this.path);
    if (this.#isPublished) return;
    const former = await stat(this.#realDestination).catch(() => undefined);
    if (former && !former.isFile())
      throw refusal(`Cannot write ${this.destination}: it is not a plain file.`);
    if (!(await this.restore(mark))) {
      throw refusal(
        `Cannot continue: ${this.path}, which held what earlier attempts wrote, is gone or cut short. ` +
          'Start a new run.',
      );
    }
    const handle = await this.open();
    // What replaces a private file must be private too.
    if (former) await handle.chmod((former.mode & 0o777) | 0o200);
  }

  async publish(): Promise<void> {
    if (this.#isPublished) return;
    await this.close();
    await rename(this.path, this.#realDestination);
    await syncFolderOf(this.#realDestination);
    this.#isPublished = true;
  }

  async discard(): Promise<void> {
    await rm(this.path, { force: true }).catch(() => {});
  }
}
