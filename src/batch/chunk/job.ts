import { messageOf } from '../../failure.ts';
import type { JobContext, Unchecked } from '../../job-context.ts';
import { refusal } from '../errors.ts';
import { Attempt } from './attempt.ts';
import { type Counters, recordsIn } from './counters.ts';
import { identityOf, reserve } from './identity.ts';
import { type ChunkJobOptions, settingsOf } from './options.ts';

type OptionName = keyof ChunkJobOptions<never>;

// TypeScript checks `writer: () => …` before it has inferred the items' types, so those must default to
// something that passes. `Given`, the keys of the options, is known by then, and tells if there is a `process`.

/** Makes a `module` job that reads, processes and writes in chunks, and continues where it stopped. */
export function chunkJob<In = Unchecked, Out = Unchecked, Given extends OptionName = OptionName>(
  options: ChunkJobOptions<In, Out, 'process' extends Given ? Out : In> & {
    readonly [name in Given]?: unknown;
  },
): (context: JobContext) => Promise<Counters> {
  const settings = settingsOf(options as ChunkJobOptions<In, Out>);
  return async (context) => {
    const identity = identityOf(context, settings.name);
    const release = reserve(identity, context);
    const attempt = new Attempt(settings, identity, context);
    try {
      await settings.beforeJob?.(context);
      await attempt.run();
    } catch (cause) {
      release();
      const { counters } = attempt;
      const status = context.signal.aborted ? 'stopped' : 'failed';
      const error = status === 'stopped' ? stopped(counters, cause) : cause;
      try {
        await settings.afterJob?.({ status, counters, error }, context);
      } catch (later) {
        context.log(`"afterJob" failed too: ${messageOf(later)}`);
      }
      throw error;
    }
    await settings.afterJob?.({ status: 'succeeded', counters: attempt.counters }, context);
    return attempt.counters;
  };
}

/** It must be an error: a job that returned would count as done, and no resume would finish it. */
function stopped(counters: Counters, cause: unknown): Error {
  return refusal(`Stopped with ${recordsIn(counters)} records committed.`, cause);
}
