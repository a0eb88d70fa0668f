import { statSync } from 'node:fs';
import { Failure, messageOf } from '../../failure.ts';
import { loadJob } from '../../launch/job-module.ts';
import { type Series, seriesOf } from '../../time/schedule/series.ts';
import { type Instant, isoOf } from '../../time/units.ts';
import type { Zone } from '../../time/zone.ts';
import { instantOf } from '../../time/moment.ts';

/** The times that a schedule's `module` gives. Whatever goes wrong in it is a Failure that names the file. */
export async function seriesInModule(path: string, zone: Zone): Promise<Series> {
  const blame = (error: unknown): never => {
    throw new Failure('usage', `The schedule's module ${path}: ${messageOf(error)}`, { cause: error });
  };
  const version = String(statSync(path).mtimeMs);
  const give = (await loadJob(path, version).catch(blame)) as unknown as (after: Date) => unknown;

  function next(after: Instant): Instant | undefined {
    try {
      const time = instantIn(give(new Date(after)), after, zone);
      if (time === undefined || time > after) return time;
      throw new RangeError(`asked for a time after ${isoOf(after)}, it gave ${isoOf(time)}`);
    } catch (error) {
      return blame(error);
    }
  }
  return seriesOf(next, zone, 'at the times that its module gives');
}

function instantIn(answer: unknown, after: Instant, zone: Zone): Instant | undefined {
  if (answer === null || answer === undefined) return undefined;
  if (typeof answer === 'string') return instantOf(answer, after, zone);
  if (answer instanceof Promise) {
    answer.catch(() => {});
    throw new TypeError('its function cannot be async; await what it needs at the top of the file');
  }
  const time = answer instanceof Date || typeof answer === 'number' ? new Date(answer).getTime() : NaN;
  if (Number.isNaN(time)) throw new TypeError('its function must return a valid Date, or null');
  return time;
}
