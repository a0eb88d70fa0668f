import type { VNode } from 'preact';
import { formatDuration } from '../../../time/duration.ts';
import { DAY, type Duration, HOUR, type Instant, MINUTE, SECOND } from '../../../time/units.ts';
import { formatLocal, startOfDay, wallTimeOf } from '../../../time/zone.ts';
import { Cell, useCell } from '../client/cell.ts';

const seconds = new Cell(0);
const never = new Cell(0);
setInterval(() => document.hidden || seconds.value++, SECOND);

/** Shows the component again each second, while `isTicking`. */
export function useNow(isTicking = true): Instant {
  useCell(isTicking ? seconds : never);
  return Date.now();
}

const NEAR_DAYS = new Map([
  [-1, 'Yesterday'],
  [0, 'Today'],
  [1, 'Tomorrow'],
]);

/** `Today 02:00`, or `2027-03-12 02:00`. */
export function formatTime(time: string | Instant, withSeconds = false): string {
  const instant = new Date(time).getTime();
  const [date, clock = ''] = formatLocal(instant, undefined).split(' ');
  const dayOf = (each: Instant): number => startOfDay(wallTimeOf(each, undefined)) / DAY;
  return `${NEAR_DAYS.get(dayOf(instant) - dayOf(Date.now())) ?? date} ${clock.slice(0, withSeconds ? 8 : 5)}`;
}

/** The API's messages give times in UTC. */
export function withLocalTimes(message: string): string {
  return message.replace(/(?<=(?:starts|again) )at (\d{4}-[\d-]{5}T[\d:.]{12}Z)$/, (_, time: string) =>
    formatTime(time, true).toLowerCase(),
  );
}

export function Time({ at, withSeconds }: { at: string; withSeconds?: boolean }): VNode {
  return (
    <time dateTime={at} title={at}>
      {formatTime(at, withSeconds)}
    </time>
  );
}

/** `in 5m`, or `3h ago`. */
export function Relative({ at }: { at: string }): VNode {
  const ahead = Date.parse(at) - useNow();
  const unit = Math.abs(ahead) < MINUTE ? SECOND : MINUTE;
  const span = formatDuration(Math.max(1, Math.round(Math.abs(ahead) / unit)) * unit);
  return <>{ahead > 0 ? `in ${span}` : `${span} ago`}</>;
}

export interface Timed {
  readonly status: string;
  readonly startedAt: string | null;
  readonly endedAt: string | null;
}

/** So far, for what is still going. Nothing for what never ran, or was left. */
export function durationOf({ status, startedAt, endedAt }: Timed, now: Instant): Duration | undefined {
  if (startedAt === null || status === 'skipped' || status === 'interrupted') return undefined;
  return Math.max(0, (endedAt === null ? now : Date.parse(endedAt)) - Date.parse(startedAt));
}

export function Took({ of }: { of: Timed }): VNode {
  const duration = durationOf(of, useNow(of.endedAt === null && of.startedAt !== null));
  if (duration === undefined) return <></>;
  return <>{formatDuration(of.endedAt ? duration : Math.ceil(duration / SECOND) * SECOND)}</>;
}

const STEPS = [
  ...[1, 10, 100].flatMap((unit) => [unit, 2 * unit, 5 * unit]),
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12, 24].map((count) => count * HOUR),
];

/** Round durations from 0 to `span`, at most `most` steps. */
export function ticksOver(span: Duration, most: number): Duration[] {
  const step = STEPS.find((each) => span / each <= most) ?? Math.ceil(span / most / DAY) * DAY;
  return Array.from({ length: Math.floor(span / step) + 1 }, (_, index) => index * step);
}

export function percent(part: number, whole: number): string {
  return `${Math.min(100, Math.max(0, (100 * part) / whole || 0))}%`;
}
