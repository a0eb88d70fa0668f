import { scheduleStatus, type ScheduleStatus } from '../../mother/schedule/commands.ts';
import { printable } from '../../report/log-text.ts';
import { listPlans } from '../../store/plans.ts';
import type { Store } from '../../store/store.ts';
import { formatDuration } from '../../time/duration.ts';
import { formatLocal } from '../../time/zone.ts';
import { type Cell, tabulate, terminalWidth } from './text.ts';

export async function liveSchedules(store: Store): Promise<ScheduleStatus[]> {
  const live: ScheduleStatus[] = [];
  for (const plan of await listPlans(store)) {
    const status = plan.mother && (await scheduleStatus(store, plan));
    if (status?.mother) live.push(status);
  }
  return live;
}

export function scheduleTable(schedules: readonly ScheduleStatus[]): string[] {
  const heading = ['PLAN', 'NEXT DUE', '', 'MOTHER', 'SCHEDULE'].map((text): Cell => ({
    text,
    style: 'dim',
  }));
  const rows = schedules.map((status): Cell[] => [
    { text: printable(status.plan), style: 'bold' },
    { text: status.nextDueAt === null ? '–' : formatLocal(Date.parse(status.nextDueAt), undefined) },
    standingOf(status),
    { text: String(status.mother), style: 'dim' },
    { text: status.schedule, style: 'dim' },
  ]);
  const troubles = schedules.flatMap(({ plan, trouble }) =>
    trouble ? [printable(`! ${plan}: ${trouble.split('\n')[0]}`)] : [],
  );
  return [...tabulate([{ most: 24 }, {}, {}, {}, {}], [heading, ...rows], terminalWidth()), ...troubles];
}

function standingOf({ paused, pausedUntil, queued, nextDueAt }: ScheduleStatus): Cell {
  const left = (time: string): string => formatDuration(Math.max(0, Date.parse(time) - Date.now()));
  if (paused)
    return { text: pausedUntil === null ? 'paused' : `paused for ${left(pausedUntil)}`, style: 'yellow' };
  const parts = [nextDueAt !== null && `in ${left(nextDueAt)}`, queued > 0 && `${queued} queued`];
  return { text: parts.filter(Boolean).join(', ') };
}
