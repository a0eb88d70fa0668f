// In a process of its own, once two has succeeded, and with its result.
import { setTimeout as pause } from 'node:timers/promises';

export default async function ({ results, progress, signal }) {
  const { amounts } = results.two;
  let total = 0;
  for (const [index, amount] of amounts.entries()) {
    await pause(300, undefined, { signal });
    total += amount;
    progress(index + 1, amounts.length);
  }
  return { total };
}
