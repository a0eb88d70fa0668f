import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

// This code runs from src/ in tests, and from several bundles in dist/.
function findRoot(): string {
  let folder = dirname(import.meta.filename);
  while (!existsSync(join(folder, 'launchers', 'gate.sh')) && folder !== dirname(folder))
    folder = dirname(folder);
  return folder;
}

const root = findRoot();

/** The path of one of mgp's own files. */
export function packageFile(path: string): string {
  return join(root, path);
}
