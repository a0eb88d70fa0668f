// When the daily report is due. The outbox holds only its period: it is drawn up as it is sent.
import type { Queries } from '../../sqlite.ts';
import { markReported, reportedThrough } from '../../store/alerted.ts';
import { addParcel } from '../../store/outbox.ts';
import type { Period } from '../../store/period.ts';
import { nextOccurrence, type TimeOfDay } from '../../time/moment.ts';
import { DAY, HOUR, type Instant } from '../../time/units.ts';
import type { Zone } from '../../time/zone.ts';
import { type NotifyingPlan, receiversOf } from './receivers.ts';

export interface DailyReport extends Period {
  readonly event: 'report';
}

/** Posts the reports whose time has come, one for all the days that no mother saw. Gives the next such time. */
export async function postDailyReports(
  queries: Queries,
  plan: NotifyingPlan,
  planId: number,
  now: Instant,
): Promise<Instant> {
  let next = Infinity;
  for (const { name: receiver, report } of receiversOf(plan)) {
    if (!report) continue;
    const to = lastOccurrence(report, now, plan.timezone);
    const from = await reportedThrough(queries, planId, receiver);
    // The first report is the one after this: a plan owes nothing from before its first start.
    if (from !== to) await markReported(queries, planId, receiver, to);
    if (from !== undefined && from < to) {
      const content = JSON.stringify({ event: 'report', from, to } satisfies DailyReport);
      await addParcel(queries, { planId, receiver, thread: 'report', gist: 'report', content }, now, now);
    }
    next = Math.min(next, following(report, to, plan.timezone));
  }
  return next;
}

/** Far enough on to pass over the second time that a repeated hour shows it. */
function following(time: TimeOfDay, occurrence: Instant, zone: Zone): Instant {
  return nextOccurrence(time, occurrence + 3 * HOUR, zone);
}

function lastOccurrence(time: TimeOfDay, now: Instant, zone: Zone): Instant {
  let last = nextOccurrence(time, now - 3 * DAY, zone);
  while (following(time, last, zone) <= now) last = following(time, last, zone);
  return last;
}
