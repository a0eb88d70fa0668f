// How ancestors' results reach a module in its own process: as a file per job, written once and
// read only on demand, with or without the mother.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Json } from '../../json.ts';
import type { Ancestor } from '../ancestors.ts';
import type { Secrets } from '../secrets.ts';
import type { ParentLink } from './protocol.ts';

interface Entry {
  readonly parents: readonly ParentLink[];
  readonly hasEnded: boolean;
  /** Absent if there is none, or if it has a file of its own. */
  readonly result?: string;
  readonly isApart?: true;
}

// A reader passes through many entries on its way to one, so they are kept small.
const LARGEST_INLINE = 2048;

export function linksTo(parents: readonly Ancestor[]): ParentLink[] {
  return parents.map(({ name, position }) => [name, position]);
}

export class ResultWriter {
  readonly #folder: string;
  readonly #secrets: Secrets;
  readonly #written = new Set<number>();
  readonly #unended = new Set<Ancestor>();

  constructor(folder: string, secrets: Secrets) {
    this.#folder = folder;
    this.#secrets = secrets;
  }

  /** Brings the files of these jobs and all their ancestors up to date. */
  write(parents: readonly Ancestor[]): void {
    for (const ancestor of this.#unended) if (ancestor.hasEnded()) this.#writeOne(ancestor);
    const pending = [...parents];
    for (const ancestor of pending) {
      if (this.#written.has(ancestor.position)) continue;
      this.#writeOne(ancestor);
      for (const parent of ancestor.parents()) pending.push(parent);
    }
  }

  #writeOne(ancestor: Ancestor): void {
    if (this.#written.size === 0) mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    const path = join(this.#folder, String(ancestor.position));
    const hasEnded = ancestor.hasEnded();
    const result = ancestor.hasResult() ? JSON.stringify(this.#secrets.mask(ancestor.result())) : undefined;
    const isApart = result !== undefined && result.length > LARGEST_INLINE;
    if (isApart) replace(`${path}.result`, result);
    const entry: Entry = {
      parents: linksTo(ancestor.parents()),
      hasEnded,
      ...(isApart ? { isApart } : { result }),
    };
    replace(path, JSON.stringify(entry));
    this.#written.add(ancestor.position);
    if (hasEnded) this.#unended.delete(ancestor);
    else this.#unended.add(ancestor);
  }
}

// A job that outlived the last mother may be reading the file.
function replace(path: string, text: string): void {
  writeFileSync(`${path}.new`, text, { mode: 0o600 });
  renameSync(`${path}.new`, path);
}

export function readAncestors(folder: string, links: readonly ParentLink[], secrets: Secrets): Ancestor[] {
  return links.map(([name, position]) => {
    const path = join(folder, String(position));
    let cached: Entry | undefined;
    const entry = (): Entry => (cached ??= JSON.parse(readFileSync(path, 'utf8')) as Entry);
    return {
      name,
      position,
      hasEnded: () => entry().hasEnded,
      hasResult: () => entry().isApart ?? entry().result !== undefined,
      result: () =>
        secrets.unmask(JSON.parse(entry().result ?? readFileSync(`${path}.result`, 'utf8')) as Json),
      parents: () => readAncestors(folder, entry().parents, secrets),
    };
  });
}
