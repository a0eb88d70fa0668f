// From a parcel in the outbox to a letter on its way.
import { messageOf } from '../../failure.ts';
import type { Parcel } from '../../store/outbox.ts';
import type { Alert } from './alert.ts';
import type { DailyReport } from './daily.ts';
import { letterOf } from './letter.ts';
import { receiversOf, type Sender } from './receivers.ts';
import { type Receipt, send } from './send.ts';

export function contentOf(parcel: Parcel): Alert | DailyReport {
  return JSON.parse(parcel.content) as Alert | DailyReport;
}

export async function sendParcel(
  parcel: Parcel,
  sender: Sender,
  stateDir: string,
  cutOff?: AbortSignal,
): Promise<Receipt> {
  const receiver = receiversOf(sender.plan).find(({ name }) => name === parcel.receiver);
  if (!receiver) return { kind: 'refused', trouble: 'the plan no longer has it' };
  const content = contentOf(parcel);
  if (content.event !== 'report')
    return send(letterOf(content, parcel, sender.plan.timezone), receiver, sender, cutOff);
  try {
    const { dailyLetter } = await import('../period/daily-letter.ts');
    return await send(await dailyLetter(stateDir, content, parcel.uuid, sender), receiver, sender, cutOff);
  } catch (error) {
    return {
      kind: 'failed',
      trouble: `the report could not be drawn up: ${sender.secrets.mask(messageOf(error))}`,
    };
  }
}
