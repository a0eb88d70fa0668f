import { formatDuration } from '../../../time/duration.ts';
import type { Duration, Instant } from '../../../time/units.ts';
import type { JobNode } from '../../api/shapes.ts';
import { percent, ticksOver } from '../parts/time.tsx';

export interface TimeScale {
  readonly ticks: readonly { readonly left: string; readonly label: string; readonly isCut: boolean }[];
  readonly place: (from: Instant, to: Instant) => { left: string; width: string };
}

/** A run that was resumed the next morning is nearly all idle time, so such a stretch is cut out. */
export function scaleOf(jobs: readonly JobNode[], from: Instant, to: Instant): TimeScale {
  const idle = longestIdle(jobs, from, to);
  const busy = to - from - (idle.to - idle.from);
  const cut: Duration = busy > 0 && 4 * busy < to - from ? idle.to - idle.from - busy / 10 : 0;
  const span = Math.max(1, to - from - cut);
  const offsetOf = (instant: Instant): Duration => instant - from - (instant >= idle.to ? cut : 0);
  const seam = offsetOf(idle.to);
  const ticks = ticksOver(span, 4)
    .filter((tick) => cut === 0 || tick < seam - span / 7)
    .map((tick) => ({
      left: percent(tick, span),
      label: tick === 0 ? '0' : formatDuration(tick),
      isCut: false,
    }));
  if (cut > 0)
    ticks.push({
      left: percent(seam, span),
      label: `${formatDuration(idle.to - idle.from)} later`,
      isCut: true,
    });
  return {
    ticks,
    place: (start, end) => ({
      left: percent(offsetOf(start), span),
      width: percent(offsetOf(end) - offsetOf(start), span),
    }),
  };
}

/** The longest stretch before a job's start in which none ran. */
function longestIdle(jobs: readonly JobNode[], from: Instant, to: Instant): { from: Instant; to: Instant } {
  const spans = jobs
    .flatMap(({ startedAt, endedAt }) =>
      startedAt === null
        ? []
        : { start: Date.parse(startedAt), end: endedAt === null ? to : Date.parse(endedAt) },
    )
    .sort((a, b) => a.start - b.start);
  let longest = { from, to: from };
  let busyUntil = from;
  for (const { start, end } of spans) {
    if (start - busyUntil > longest.to - longest.from) longest = { from: busyUntil, to: start };
    busyUntil = Math.max(busyUntil, end);
  }
  return longest;
}
