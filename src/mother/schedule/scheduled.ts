import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import { type Diagnostic, warningsOrThrow } from '../../plan/diagnostic.ts';
import type { Plan } from '../../plan/plan.ts';
import type { Schedule } from '../../plan/schedule.ts';
import { draftTimetable } from '../../plan/timetable.ts';
import type { Timetable } from '../../time/schedule/timetable.ts';
import type { Instant } from '../../time/units.ts';
import { seriesInModule } from './series-module.ts';

/** A plan with all that its schedule names read and ready. */
export interface Scheduled {
  readonly plan: Plan;
  readonly params: JsonObject;
  readonly schedule: Schedule;
  readonly timetable: Timetable;
  /** The same for two plans whose slots are. */
  readonly fingerprint: string;
  /** Why the file as it is now cannot be used, if this is the last good version of it. */
  readonly trouble: string | null;
}

/** Runs the schedule's `module`, if it has one. Throws a Failure for a plan with no schedule. */
export async function scheduledOf(plan: Plan, params: JsonObject, now: Instant): Promise<Scheduled> {
  const { schedule, timezone } = plan;
  if (!schedule) throw new Failure('usage', `The plan ${plan.path} has no "schedule".`);
  const diagnostics: Diagnostic[] = [];
  const setting = { now, params, loadSeries: (path: string) => seriesInModule(path, timezone) };
  const timetable = await draftTimetable(plan, schedule, setting, diagnostics);
  warningsOrThrow(plan, diagnostics);
  if (!timetable) throw new Error('A schedule gave neither a timetable nor a mistake');
  const fingerprint = JSON.stringify([schedule.times, timezone, schedule.calendar?.shift ?? 'skip']);
  return { plan, params, schedule, timetable, fingerprint, trouble: null };
}
