// Loading the mailer or writing a workbook would hold the mother's event loop for many times as long
// as a timed job may be late, and at 08:00 sharp of all times. So a process of its own does each such try.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { messageOf } from '../../failure.ts';
import { packageFile } from '../../launch/package-files.ts';
import { type Secret, Secrets } from '../../launch/secrets.ts';
import type { Scope } from '../../plan/template.ts';
import type { Parcel } from '../../store/outbox.ts';
import { contentOf, sendParcel } from './parcel.ts';
import type { NotifyingPlan, Sender } from './receivers.ts';
import { CUT_OFF, LONGEST_TRY, type Receipt } from './send.ts';

/** It holds credentials, so it goes through the channel, and not in arguments or a file. */
interface Errand {
  readonly parcel: Parcel;
  readonly plan: NotifyingPlan;
  readonly scope: Omit<Scope, 'result'>;
  readonly secrets: readonly Secret[];
  readonly stateDir: string;
}

/** `sendParcel`, for a mother. Never throws. */
export function dispatch(
  parcel: Parcel,
  sender: Sender,
  stateDir: string,
  cutOff: AbortSignal,
): Promise<Receipt> {
  const isLight = parcel.receiver.endsWith('.webhook') && contentOf(parcel).event !== 'report';
  if (isLight) return sendParcel(parcel, sender, stateDir, cutOff);
  const { label, path, timezone, notify } = sender.plan;
  const plan = { label, path, timezone, notify };
  return sendOut({ parcel, plan, scope: sender.scope, secrets: sender.secrets.entries, stateDir }, cutOff);
}

async function sendOut(errand: Errand, cutOff: AbortSignal): Promise<Receipt> {
  let receipt: Receipt | undefined;
  try {
    const child = fork(packageFile('dist/errand.cjs'), {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      // Out of the reach of a Ctrl-C, after which the mother still tries for a moment.
      detached: true,
      signal: cutOff,
      timeout: 2 * LONGEST_TRY,
      killSignal: 'SIGKILL',
    });
    const closed = once(child, 'close');
    child.once('message', (answer) => (receipt = answer as Receipt));
    child.once('spawn', () => child.send(errand, () => {}));
    await closed;
    return receipt ?? { kind: 'failed', trouble: 'the process that was sending it ended early' };
  } catch (error) {
    if (receipt) return receipt;
    return cutOff.aborted
      ? CUT_OFF
      : { kind: 'failed', trouble: `no process could send it: ${messageOf(error)}` };
  }
}

/** The other side. It leaves with its mother, since the next one will send the parcel anyway. */
export async function runErrand(): Promise<void> {
  process.once('disconnect', () => process.exit());
  const [{ parcel, plan, scope, secrets, stateDir }] = (await once(process, 'message')) as [Errand];
  const sender = { plan, scope: { ...scope, result: () => undefined }, secrets: new Secrets(secrets) };
  process.send?.(await sendParcel(parcel, sender, stateDir), () => process.exit());
}
