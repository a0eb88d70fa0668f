import { readFile } from 'node:fs/promises';
import type { JobContext } from 'mgp-launcher';

export interface Count {
  file: string;
  words: number;
}

export default async function ({ item, signal }: JobContext): Promise<Count> {
  const text = await readFile(item, { encoding: 'utf8', signal });
  return { file: item, words: text.match(/\S+/g)?.length ?? 0 };
}
