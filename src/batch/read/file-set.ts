import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type Path, pathOf } from '../arguments.ts';
import { fileRefusal, refusal } from '../errors.ts';

/** Paths, or one whose last part may hold `*` and `?`. */
export type FileSet = Path | readonly Path[];

/** Matches come in the order that people expect, `2` before `10`. As in a shell, `*` does not match a hidden file. */
export function listFiles(user: string, files: FileSet): string[] {
  if (Array.isArray(files)) return files.map((file) => pathOf(user, file));
  const path = pathOf(user, files);
  const [folder, name] = [dirname(path), basename(path)];
  if (/[*?]/.test(folder)) throw refusal(`Only the last part of ${path} may hold * or ?.`);
  if (!/[*?]/.test(name)) return [path];

  const source = name
    .replace(/[\\^$.+()[\]{}|]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  const pattern = new RegExp(`^${name.startsWith('.') ? '' : '(?!\\.)'}${source}$`, 'su');
  try {
    return readdirSync(folder)
      .filter((entry) => pattern.test(entry))
      .sort()
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .map((entry) => join(folder, entry))
      .filter((file) => statSync(file).isFile());
  } catch (error) {
    throw fileRefusal('read', folder, error);
  }
}
