// An alert or a daily report, put into words for whoever receives it.
import { hostname } from 'node:os';
import { countOf } from '../../run/words.ts';
import type { Parcel } from '../../store/outbox.ts';
import { isoOf, SECOND } from '../../time/units.ts';
import { formatLocal, type Zone } from '../../time/zone.ts';
import { printable } from '../log-text.ts';
import type { Alert, AlertedJob } from './alert.ts';

export interface Letter {
  readonly id: string;
  readonly headline: string;
  /** Plain text. */
  readonly lines: readonly string[];
  /** What a webhook gets beside the text. */
  readonly data: object;
  /** What a mail gets beside it. */
  enclosures?(): Promise<{ html: string; attachments: { filename: string; content: Buffer }[] }>;
}

export function letterOf(
  alert: Alert,
  { uuid, count, since }: Pick<Parcel, 'uuid' | 'count' | 'since'>,
  zone: Zone,
): Letter {
  const local = (instant: number): string => formatLocal(instant - (instant % SECOND), zone);
  const host = hostname();
  const where = `On ${host} at ${local(Date.parse(alert.at))}${zone ? ` (${zone})` : ''}.`;
  const lines = [
    ...alert.jobs.flatMap((job) => linesOf(job, alert.event)),
    ...(count > 1
      ? [`This also stands for ${countOf(count - 1, 'earlier alert')} since ${local(since)}.`]
      : []),
    alert.run ? `${where} For more: mgp status ${alert.run.id}` : where,
  ];
  return { id: uuid, headline: alert.headline, lines, data: { ...alert, host, count, since: isoOf(since) } };
}

function linesOf(
  { name, message, attempts, log, lastLines, skippedItems }: AlertedJob,
  event: Alert['event'],
): string[] {
  const heading = `${name}${attempts > 1 ? ` (attempt ${attempts})` : ''}: ${message}`;
  if (event === 'skippedItems')
    return [heading, ...(skippedItems ? [`  listed in: ${printable(skippedItems)}`] : []), ''];
  return [
    heading,
    ...lastLines.map((line) => `  │ ${line}`),
    ...(log ? [`  log: ${printable(log)}`] : []),
    '',
  ];
}
