import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

/** With its parents. Node's `recursive` never returns where the system refuses with ENOENT, as under /proc. */
export function makeFolder(path: string, mode = 0o777): void {
  const parent = dirname(path);
  if (parent !== path && !existsSync(parent)) makeFolder(parent, mode);
  try {
    mkdirSync(path, mode);
  } catch (error) {
    if (!(existsSync(path) && statSync(path).isDirectory())) throw error;
  }
}
