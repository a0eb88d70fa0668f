import { mkdir, open, readFile, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf } from '../../failure.ts';
import type { Json } from '../../json.ts';
import { type Mark, syncFolderOf } from '../write/growing-file.ts';
import { type Counters, NO_COUNTS } from './counters.ts';

/** All that a later attempt needs. It is stored whole, in one atomic step, so its parts cannot disagree. */
export interface Checkpoint {
  /** One more with each that is stored. */
  readonly serial: number;
  /** The reader's own account of where it stands, and which kind of reader gave it. */
  readonly position: { readonly kind: string; readonly at: Json } | null;
  readonly counters: Counters;
  /** How much of each file counts, by path. */
  readonly outputs: Readonly<Record<string, Mark>>;
  readonly skipFile: Mark;
  readonly isFinished: boolean;
}

export const BEGINNING: Checkpoint = {
  serial: 0,
  position: null,
  counters: NO_COUNTS,
  outputs: {},
  skipFile: { length: 0 },
  isFinished: false,
};

export interface Keeper<Kept = Checkpoint> {
  load(): Promise<Kept | undefined>;
  save(kept: Kept): Promise<void>;
}

/** For `mgp run`, which records nothing. */
export const FORGETFUL: Keeper<never> = { load: async () => undefined, save: async () => {} };

export function fileKeeper<Kept>(path: string): Keeper<Kept> {
  let hasFolder = false;
  return {
    async load() {
      try {
        return JSON.parse(await readFile(path, 'utf8')) as Kept;
      } catch (error) {
        if (codeOf(error) === 'ENOENT') return undefined;
        throw error;
      }
    },
    async save(kept) {
      if (!hasFolder) await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      hasFolder = true;
      const handle = await open(`${path}.new`, 'w', 0o600);
      try {
        await handle.writeFile(JSON.stringify(kept));
        await handle.datasync();
      } finally {
        await handle.close();
      }
      await rename(`${path}.new`, path);
      await syncFolderOf(path);
    },
  };
}
