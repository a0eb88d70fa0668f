// Croner and ical.js take long to load, so they are imported only for a plan that needs them.
import { resolve } from 'node:path';
import { Failure, messageOf } from '../failure.ts';
import type { JsonObject } from '../json.ts';
import { nextOccurrence, parseMoment, resolveMoment } from '../time/moment.ts';
import { type Holidays, holidaysOn } from '../time/schedule/calendar.ts';
import { every, type Series, unionOf } from '../time/schedule/series.ts';
import type { Span } from '../time/schedule/span.ts';
import { Timetable } from '../time/schedule/timetable.ts';
import type { Instant } from '../time/units.ts';
import { formatLocal } from '../time/zone.ts';
import type { Diagnostic } from './diagnostic.ts';
import { knownTimes } from './params.ts';
import type { Plan } from './plan.ts';
import type { Holiday, Schedule } from './schedule.ts';
import { readTextFile } from './text-file.ts';

export const HOLIDAYS_RAN_OUT =
  'the list of holidays has run out, so every later day counts as if it were none';

/** How many slots ahead an `at` is tried against. */
const SLOTS_SAMPLED = 40;

export interface TimetableSetting {
  readonly now: Instant;
  readonly params: JsonObject;
  /** Runs a schedule's `module`. Mere checking runs none of the user's code, and so leaves this out. */
  readonly loadSeries?: (path: string) => Promise<Series>;
}

/** Gives nothing if the schedule has a mistake, which is then among the diagnostics. */
export async function draftTimetable(
  plan: Plan,
  schedule: Schedule,
  setting: TimetableSetting,
  diagnostics: Diagnostic[],
): Promise<Timetable | undefined> {
  const before = diagnostics.length;
  const zone = plan.timezone;
  const series = await seriesFor(plan, schedule, setting, diagnostics);
  const calendar = schedule.calendar && {
    ...schedule.calendar,
    holidays: await holidaysFor(plan, schedule.calendar.holidays, diagnostics),
  };
  if (!series || diagnostics.length > before) return undefined;

  const blackouts = schedule.blackouts.map((span): Span => {
    if (span.kind === 'daily') return span;
    return { kind: 'once', from: resolveMoment(span.from, 0, zone), to: resolveMoment(span.to, 0, zone) };
  });
  const timetable = new Timetable({ series, zone, calendar, window: schedule.window, blackouts });
  // A module may come to its end; a pattern goes on for ever, so one that is never due is a mistake.
  if (schedule.times.kind !== 'module' && timetable.next(setting.now) === undefined) {
    const message = 'this is never due: the calendar, the window or a blackout rules out every slot';
    diagnostics.push({ at: ['schedule'], onKey: true, message });
  }
  if (timetable.outlastsHolidays(setting.now)) {
    diagnostics.push({ at: ['schedule', 'calendar', 'holidays'], warning: true, message: HOLIDAYS_RAN_OUT });
  }
  for (const diagnostic of checkTimesOfDay(plan, timetable, setting)) diagnostics.push(diagnostic);
  return timetable;
}

async function seriesFor(
  plan: Plan,
  { times }: Schedule,
  { loadSeries }: TimetableSetting,
  diagnostics: Diagnostic[],
): Promise<Series | undefined> {
  if (times.kind === 'every') return every(times.period, plan.timezone);
  if (times.kind === 'module') return loadSeries?.(resolve(plan.dir, times.file));
  const { parseCron } = await import('../time/schedule/cron.ts');
  const parts = times.patterns.flatMap((pattern, index) => {
    const series = parseCron(pattern, plan.timezone);
    if ('next' in series) return [series];
    diagnostics.push({ at: ['schedule', 'cron', index], message: series.problem });
    return [];
  });
  return unionOf(parts);
}

async function holidaysFor(
  plan: Plan,
  entries: readonly Holiday[],
  diagnostics: Diagnostic[],
): Promise<Holidays[]> {
  const days = entries.flatMap((entry) => ('day' in entry ? [entry.day] : []));
  const lists = days.length > 0 ? [holidaysOn(days)] : [];
  for (const [index, entry] of entries.entries()) {
    if (!('file' in entry)) continue;
    const { holidaysInIcs } = await import('../time/schedule/ics.ts');
    try {
      lists.push(holidaysInIcs(readTextFile(resolve(plan.dir, entry.file), 'the calendar'), plan.timezone));
    } catch (error) {
      const message = `${error instanceof Failure ? '' : `"${entry.file}" cannot be read as a calendar: `}${messageOf(error)}`;
      diagnostics.push({ at: ['schedule', 'calendar', 'holidays', index], message });
    }
  }
  return lists;
}

/** A job whose time of day comes only after the next slot would hold its run open across that slot. */
function* checkTimesOfDay(
  plan: Plan,
  timetable: Timetable,
  { now, params }: TimetableSetting,
): Generator<Diagnostic> {
  const zone = plan.timezone;
  const slots: Instant[] = [];
  for (const [job, text] of knownTimes(plan, params)) {
    const moment = parseMoment(text);
    if (!('kind' in moment) || moment.kind !== 'timeOfDay') continue;
    if (slots.length === 0) {
      for (const slot of timetable.between(now)) if (slots.push(slot) === SLOTS_SAMPLED) break;
    }
    for (const [index, slot] of slots.entries()) {
      const following = slots[index + 1] ?? Infinity;
      if (nextOccurrence(moment, slot, zone) <= following) continue;
      const message = `the run due at ${formatLocal(slot, zone)} would wait for ${text} beyond the next slot, ${formatLocal(following, zone)}; use an offset such as +10m`;
      yield { at: ['jobs', job.name, 'at'], message };
      break;
    }
  }
}
