import { constants, type FileHandle, open, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { makeFolder } from '../../folder.ts';
import { fileRefusal } from '../errors.ts';

/** A point in a file's growth. */
export interface Mark {
  readonly length: number;
  /** The header that a CSV file has by then. */
  readonly columns?: readonly string[];
}

/** A file that takes part in transactions: it is appended to, and rolled back by cutting it. Made on first use. */
export class GrowingFile {
  readonly path: string;
  readonly #isPrivate: boolean;
  #handle: FileHandle | undefined;
  #mark: Mark = { length: 0 };
  #isSynced = true;

  constructor(path: string, { isPrivate = false } = {}) {
    this.path = path;
    this.#isPrivate = isPrivate;
  }

  get mark(): Mark {
    return this.#mark;
  }

  /** Takes over what an earlier attempt left. False if that is less than `mark` says. */
  async restore(mark: Mark): Promise<boolean> {
    const found = await stat(this.path).catch(() => undefined);
    const length = Math.min(found?.size ?? 0, mark.length);
    if (found) await this.open();
    await this.rewind({ ...mark, length });
    return length === mark.length;
  }

  async append(text: string, columns = this.#mark.columns): Promise<void> {
    if (text === '') return;
    const handle = await this.open();
    const bytes = Buffer.from(text);
    const { length } = this.#mark;
    this.#isSynced = false;
    for (let done = 0; done < bytes.length;) {
      done += (await handle.write(bytes, done, bytes.length - done, length + done)).bytesWritten;
    }
    this.#mark = { length: length + bytes.length, columns };
  }

  async rewind(mark: Mark): Promise<void> {
    this.#mark = mark;
    await this.#handle?.truncate(mark.length);
  }

  async sync(): Promise<void> {
    if (!this.#isSynced) await this.#handle?.datasync();
    this.#isSynced = true;
  }

  async close(): Promise<void> {
    await this.#handle?.close();
    this.#handle = undefined;
  }

  protected async open(): Promise<FileHandle> {
    if (this.#handle) return this.#handle;
    try {
      makeFolder(dirname(this.path), this.#isPrivate ? 0o700 : 0o777);
      this.#handle = await open(
        this.path,
        constants.O_WRONLY | constants.O_CREAT,
        this.#isPrivate ? 0o600 : 0o666,
      );
    } catch (error) {
      throw fileRefusal('write', dirname(this.path), error);
    }
    await syncFolderOf(this.path);
    return this.#handle;
  }
}

/** A new name survives a power cut only once its folder is synced. */
export async function syncFolderOf(path: string): Promise<void> {
  const folder = await open(dirname(path), 'r');
  // Some network file systems refuse.
  await folder.sync().catch(() => {});
  await folder.close();
}
