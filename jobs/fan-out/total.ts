import type { JobContext } from 'mgp-launcher';
import type { Count } from './count.ts';

export default function ({ results, log }: JobContext<object, { count: Count[] }>): number {
  for (const { file, words } of results.count) log(`${file}: ${words}`);
  return results.count.reduce((sum, { words }) => sum + words, 0);
}
