import { statSync } from 'node:fs';

export const GONE = 'gone';

/** Changes when the file does. It follows links, so a deploy that turns one is a change too, which `fs.watch` would not see. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : GONE;
  } catch {
    return 'unreadable';
  }
}
