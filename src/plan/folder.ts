import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../failure.ts';

const JSON_FILE = /\.jsonc?$/i;
const OTHER_TOOLS = /^(package(-lock)?|[tj]sconfig(\..+)?|.+\.schema)\.json$/i;

/** The plans that a path stands for: itself, or a folder's JSON files and the `plan.json` of each folder in it. */
export function planFilesAt(path: string): string[] {
  if (!isFolder(path)) return [path];
  return namesIn(path).flatMap((name) => {
    if (name.startsWith('.') || OTHER_TOOLS.test(name)) return [];
    if (JSON_FILE.test(name)) return [join(path, name)];
    return existsSync(join(path, name, 'plan.json')) ? [join(path, name, 'plan.json')] : [];
  });
}

export function requirePlanFilesAt(path: string): string[] {
  const files = planFilesAt(path);
  if (files.length === 0) throw new Failure('usage', `There is no plan in the folder ${path}.`);
  return files;
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
}

/** A deploy may take the folder away at any moment. */
function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}
