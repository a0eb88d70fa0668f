import { nextOccurrence, type TimeOfDay } from '../moment.ts';
import { type Instant, isoOf } from '../units.ts';
import { formatLocal, startOfDay, wallTimeOf, type Zone } from '../zone.ts';

/** The same hours of every day, perhaps across midnight. */
export interface DailySpan {
  readonly kind: 'daily';
  readonly from: TimeOfDay;
  readonly to: TimeOfDay;
}

/** A span holds its `from`, and not its `to`. */
export type Span = DailySpan | { readonly kind: 'once'; readonly from: Instant; readonly to: Instant };

/** When the span ends, if the instant is within it. */
export function endOfSpan(span: Span, instant: Instant, zone: Zone): Instant | undefined {
  if (span.kind === 'once') return span.from <= instant && instant < span.to ? span.to : undefined;
  const wall = wallTimeOf(instant, zone);
  const time = wall - startOfDay(wall);
  const [from, to] = [span.from.sinceMidnight, span.to.sinceMidnight];
  const within = from < to ? from <= time && time < to : from <= time || time < to;
  return within ? nextOccurrence(span.to, instant + 1, zone) : undefined;
}

export function describeSpan(span: Span, zone: Zone): string {
  const [from, to] =
    span.kind === 'daily'
      ? [span.from, span.to].map(({ sinceMidnight }) => isoOf(sinceMidnight).slice(11, 19))
      : [span.from, span.to].map((instant) => formatLocal(instant, zone));
  return `from ${from?.replace(/:00$/, '')} to ${to?.replace(/:00$/, '')}`;
}
