import type { Duration } from '../time/units.ts';

// A short run is over by then, and spared the loading of node:v8. It is off the beat of timed jobs.
const AFTER: Duration = 730;

/**
 * Each spawn leaves garbage, for which V8 would rather grow the heap to several times what is live.
 * Only for a process that is all ours. Undo it before making a code cache, which is tied to V8's flags.
 */
export function keepHeapLean(): () => void {
  let setFlags: ((flag: string) => void) | undefined;
  const timer = setTimeout(() => {
    setFlags = process.getBuiltinModule('node:v8').setFlagsFromString;
    setFlags('--semi-space-growth-factor=1 --incremental-marking-hard-trigger=30');
  }, AFTER).unref();
  return () => {
    clearTimeout(timer);
    setFlags?.('--semi-space-growth-factor=2 --incremental-marking-hard-trigger=0');
  };
}
