import { realClock } from '../time/clock.ts';
import type { Duration, Instant } from '../time/units.ts';

/** Rejects with the signal's reason as soon as it aborts. */
export async function pause(duration: Duration, signal: AbortSignal | undefined): Promise<void> {
  await within(new Promise<never>(() => {}), realClock.now() + duration, signal);
  signal?.throwIfAborted();
}

/** Waits for `work`, but not past the deadline or the signal: then it gives `undefined`, and `work` goes on. */
export async function within<T>(
  work: Promise<T>,
  deadline: Instant,
  signal: AbortSignal | undefined,
): Promise<{ value: T } | undefined> {
  let giveUp = (): void => {};
  const outcome = new Promise<{ value: T } | undefined>((resolve, reject) => {
    giveUp = () => resolve(undefined);
    work.then((value) => resolve({ value }), reject);
  });
  if (signal?.aborted) giveUp();
  signal?.addEventListener('abort', giveUp);
  const cancel = deadline === Infinity ? undefined : realClock.at(deadline, giveUp);
  try {
    return await outcome;
  } finally {
    cancel?.();
    signal?.removeEventListener('abort', giveUp);
  }
}
