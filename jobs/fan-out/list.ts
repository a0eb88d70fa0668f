import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { JobContext } from 'mgp-launcher';

export default async function ({ params }: JobContext<{ folder: string }>): Promise<string[]> {
  const names = await readdir(params.folder);
  return names.sort().map((name) => join(params.folder, name));
}
