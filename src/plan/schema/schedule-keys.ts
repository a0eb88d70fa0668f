import { type Moment, parseMoment } from '../../time/moment.ts';
import { type Weekday, WEEKDAYS } from '../../time/schedule/calendar.ts';
import { DAY, SECOND } from '../../time/units.ts';
import { SCHEDULE_DEFAULTS } from '../defaults.ts';
import type { Blackout, Holiday, Schedule } from '../schedule.ts';
import { filled, key, oneOrMany, section } from './structures.ts';
import {
  converted,
  duration,
  integer,
  keyword,
  lenient,
  path,
  type Schema,
  timeOfDay,
  written,
} from './values.ts';

const FULL_WEEKDAY = /^\s*(sun|mon|tue|wed|thu|fri|sat)(s?day|nesday|rsday|urday|s|rs?)?\s*$/i;

function weekday(): Schema<Weekday> {
  return lenient(
    (input) => (typeof input === 'string' ? (FULL_WEEKDAY.exec(input)?.[1] ?? input) : input),
    keyword(WEEKDAYS),
  );
}

function weekend(): Schema<Weekday[]> {
  return converted(oneOrMany(weekday()), (days, refuse): Weekday[] =>
    new Set(days).size < WEEKDAYS.length ? [...new Set(days)] : refuse('this leaves no workday'),
  );
}

function holiday(): Schema<Holiday> {
  return written('date or path', '2027-12-24', (value, refuse): Holiday => {
    if (/\.(ics|ical)$/i.test(value)) return { file: value.replaceAll('\\', '/') };
    const moment = parseMoment(value);
    if ('kind' in moment && moment.kind === 'date') return { day: moment.wall };
    const isDateLike = 'problem' in moment && /^\s*\d+[-/.]\d+[-/.]\d+\s*$/.test(value);
    return refuse(
      isDateLike ? moment.problem : `"${value}" is neither a date such as 2027-12-24 nor an .ics file`,
    );
  });
}

function calendar(): Schema<Schedule['calendar']> {
  return converted(
    section({
      weekend: key(weekend(), 'Days of the week that are no workdays. Default: none.'),
      holidays: key(
        oneOrMany(holiday()),
        'Dates, and `.ics` files, in which every day that an event touches counts.',
      ),
      shift: key(
        keyword(['skip', 'next', 'previous']),
        `What becomes of a slot on a day off: it is skipped, or moves to the same time on a workday. Default: \`${SCHEDULE_DEFAULTS.shift}\`.`,
      ),
    }),
    ({ weekend = [], holidays = [], shift = SCHEDULE_DEFAULTS.shift }, refuse): Schedule['calendar'] =>
      weekend.length + holidays.length > 0
        ? { weekend, holidays, shift }
        : refuse('say which days are off, with "weekend" or "holidays"'),
  );
}

function window(): Schema<Schedule['window']> {
  return converted(
    section(
      {
        from: key(timeOfDay, 'When the window opens.'),
        to: key(
          timeOfDay,
          'When it closes, perhaps on the next day. Jobs that have not started by then are skipped.',
        ),
        overrun: key(
          keyword(['continue', 'kill']),
          `What becomes of jobs that still run as it closes. Default: \`${SCHEDULE_DEFAULTS.overrun}\`.`,
        ),
      },
      ['from', 'to'],
    ),
    ({ from, to, overrun = SCHEDULE_DEFAULTS.overrun }, refuse): Schedule['window'] =>
      from && to && from.sinceMidnight !== to.sinceMidnight
        ? { kind: 'daily', from, to, overrun }
        : refuse('"from" and "to" are the same time'),
  );
}

function edge(): Schema<Moment> {
  return written('time or date', '12:00', (value, refuse) => {
    const moment = parseMoment(value);
    if ('problem' in moment) return refuse(moment.problem);
    return moment.kind === 'offset' ? refuse('expected a time of day, a date, or a date and time') : moment;
  });
}

function roughly(moment: Moment): number {
  return 'wall' in moment ? moment.wall : moment.kind === 'instant' ? moment.instant : 0;
}

function blackout(): Schema<Blackout> {
  return converted(
    section(
      {
        from: key(edge(), 'A time of day, a date, or a date and time.'),
        to: key(edge(), 'The same. A date alone is included whole; a time is the first moment outside.'),
      },
      ['from', 'to'],
    ) as Schema<{ from: Moment; to: Moment }>,
    ({ from, to }, refuse): Blackout => {
      if (from.kind === 'timeOfDay' && to.kind === 'timeOfDay') {
        if (from.sinceMidnight === to.sinceMidnight) return refuse('"from" and "to" are the same time');
        return { kind: 'daily', from, to };
      }
      if (from.kind === 'timeOfDay' || to.kind === 'timeOfDay')
        return refuse('give both ends a date, or neither');
      const end: Moment = to.kind === 'date' ? { kind: 'date', wall: to.wall + DAY } : to;
      return roughly(from) < roughly(end)
        ? { kind: 'once', from, to: end }
        : refuse('"to" must come after "from"');
    },
  );
}

export function scheduleSchema(): Schema<Schedule> {
  const scheduleKeys = section({
    cron: key(
      filled(oneOrMany(written('cron pattern', '0 2 * * *', (value) => value))),
      "Five fields, six with seconds first, or `@daily` and its kin, read as Debian's cron reads them.",
    ),
    every: key(
      converted(duration, (period, refuse) =>
        period >= SECOND / 10 ? period : refuse('the shortest period is 100ms'),
      ),
      'A period, counted from the Unix epoch.',
    ),
    module: key(
      path,
      'A file whose default export takes a `Date` and returns the next due time after it, or `null`.',
    ),
    overlap: key(
      keyword(['skip', 'queue', 'parallel', 'replace']),
      `What a slot or a trigger does while a run is still going. Default: \`${SCHEDULE_DEFAULTS.overlap}\`.`,
    ),
    missed: key(
      keyword(['latest', 'skip', 'all']),
      `Which of the slots that passed with no mother awake are made up. Default: \`${SCHEDULE_DEFAULTS.missed}\`.`,
    ),
    maxMissed: key(
      integer(1, 10_000),
      `The most slots that \`"missed": "all"\` makes up or \`"overlap": "queue"\` holds. Default: \`${SCHEDULE_DEFAULTS.maxMissed}\`.`,
    ),
    calendar: key(calendar(), 'Which days are workdays.'),
    window: key(window(), 'The hours of the day in which scheduled runs may start jobs.'),
    blackout: key(oneOrMany(blackout()), 'Times at which no scheduled run begins.'),
  });

  return converted(scheduleKeys, (keys, refuse): Schedule => {
    const { cron, every, module } = keys;
    const [times, another] = [
      ...(cron ? [{ kind: 'cron', patterns: cron } as const] : []),
      ...(every ? [{ kind: 'every', period: every } as const] : []),
      ...(module ? [{ kind: 'module', file: module } as const] : []),
    ];
    if (!times || another) return refuse('a schedule needs exactly one of "cron", "every" and "module"');
    return {
      times,
      overlap: keys.overlap ?? SCHEDULE_DEFAULTS.overlap,
      missed: keys.missed ?? SCHEDULE_DEFAULTS.missed,
      maxMissed: keys.maxMissed ?? SCHEDULE_DEFAULTS.maxMissed,
      calendar: keys.calendar,
      window: keys.window,
      blackouts: keys.blackout ?? [],
    };
  });
}
