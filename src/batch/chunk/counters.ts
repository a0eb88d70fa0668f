/** Totals over all attempts. `read` is the sum of `written`, `filtered`, `processSkipped` and `writeSkipped`. */
export type Counters = {
  readonly read: number;
  readonly written: number;
  readonly filtered: number;
  readonly readSkipped: number;
  readonly processSkipped: number;
  readonly writeSkipped: number;
  readonly commits: number;
  readonly rollbacks: number;
};

export const NO_COUNTS: Counters = {
  read: 0,
  written: 0,
  filtered: 0,
  readSkipped: 0,
  processSkipped: 0,
  writeSkipped: 0,
  commits: 0,
  rollbacks: 0,
};

/** Adds up the results of a chunk job that ran under `each`. */
export function sumCounters(list: readonly Partial<Counters>[]): Counters {
  const sum = { ...NO_COUNTS };
  for (const name of Object.keys(sum) as (keyof Counters)[]) {
    for (const counters of list) sum[name] += counters[name] ?? 0;
  }
  return sum;
}

/** How many records the reader has given, those that did not parse included. */
export function recordsIn(counters: Counters): number {
  return counters.read + counters.readSkipped;
}
