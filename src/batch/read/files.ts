import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import type { Json } from '../../json.ts';
import { wrongArgument } from '../arguments.ts';
import { fileRefusal } from '../errors.ts';
import { type FileSet, listFiles } from './file-set.ts';
import { toReader } from './iterable.ts';
import { changedSinceCheckpoint, makeReader, type Reader, type Reading } from './reader.ts';

/** `digest` covers the names and bytes of the `done` files; `file` is the one after them. */
type Position = { done: number; digest: string; file?: { path: string; at: Json } };

/** Reads several files in turn, each with the reader that `readerFor` makes. */
export function filesReader<Item>(
  files: FileSet,
  readerFor: (path: string) => Iterable<Item> | AsyncIterable<Item>,
): Reader<Item> {
  if (typeof readerFor !== 'function') {
    throw wrongArgument("filesReader's second argument", 'a function such as csvReader', readerFor);
  }
  return makeReader('several files', async (from: Position | undefined, scope) => {
    const paths = listFiles('filesReader', files);
    if (paths.length === 0) scope.log('There are no files to read.');
    const sizes = paths.map((path) => statSync(path, { throwIfNoEntry: false })?.size ?? 0);
    const allBytes = sizes.reduce((sum, size) => sum + size, 0);
    let [done, bytesDone, digest] = [0, 0, ''];
    let current: { path: string; reading: Reading<Item> } | undefined;

    const pass = async (path: string): Promise<void> => {
      digest = await digestOf(digest, path, scope.signal);
      bytesDone += sizes[done++] ?? 0;
      current = undefined;
    };
    const open = async (path: string, at?: Json): Promise<NonNullable<typeof current>> => {
      const reading = await toReader(readerFor(path)).open(at, scope);
      // The job may have ended meanwhile, and then nobody else would close it.
      if (scope.signal.aborted) await reading.close();
      scope.signal.throwIfAborted();
      return { path, reading };
    };

    if (from) {
      for (const path of paths.slice(0, from.done)) await pass(path);
      if (digest !== from.digest || (from.file && paths[done] !== from.file.path)) {
        throw changedSinceCheckpoint(
          'among the files already loaded, one has been changed, added or removed',
        );
      }
      if (from.file) current = await open(from.file.path, from.file.at);
    }

    return {
      canReadAhead: true,
      async read(most) {
        for (let path = paths[done]; path !== undefined; path = paths[done]) {
          current ??= await open(path);
          const page = await current.reading.read(most);
          const bytes = bytesDone + (page?.fraction ?? 0) * (sizes[done] ?? 0);
          if (page) return { ...page, fraction: page.fraction && bytes / allBytes };
          const ended = current;
          await pass(path);
          await ended.reading.close();
        }
        return undefined;
      },
      position: (): Position => ({
        done,
        digest,
        ...(current && { file: { path: current.path, at: current.reading.position() } }),
      }),
      close: async () => current?.reading.close(),
    };
  });
}

async function digestOf(before: string, path: string, signal: AbortSignal): Promise<string> {
  const hash = createHash('sha256').update(`${before}${path}\0`);
  try {
    for await (const block of createReadStream(path, { signal })) hash.update(block as Buffer);
  } catch (error) {
    throw fileRefusal('read', path, error);
  }
  return hash.digest('base64');
}
