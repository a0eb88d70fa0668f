// One try at one letter.
import { unescape } from 'node:querystring';
import { codeOf, Failure, messageOf } from '../../failure.ts';
import { Secrets } from '../../launch/secrets.ts';
import { formatDuration } from '../../time/duration.ts';
import { type Duration, SECOND } from '../../time/units.ts';
import { excerpt } from '../log-text.ts';
import type { Letter } from './letter.ts';
import { type Address, addressOf, type Receiver, type Sender } from './receivers.ts';

export const LONGEST_TRY: Duration = 30 * SECOND;

export type Receipt =
  /** With `trouble` if only some recipients were accepted. */
  | { readonly kind: 'sent'; readonly trouble: string | null }
  /** `failed` may go better in a moment, `misaddressed` once the plan is mended, and `refused` never. */
  | { readonly kind: 'failed' | 'misaddressed' | 'refused'; readonly trouble: string };

export const CUT_OFF: Receipt = { kind: 'failed', trouble: 'no answer before its mother left' };

/** Never throws, and no trouble that it gives holds a credential. */
export async function send(
  letter: Letter,
  receiver: Receiver,
  sender: Sender,
  cutOff?: AbortSignal,
): Promise<Receipt> {
  const timeout = AbortSignal.timeout(LONGEST_TRY);
  const signal = cutOff ? AbortSignal.any([cutOff, timeout]) : timeout;
  let address: Address | undefined;
  let receipt: Receipt;
  try {
    address = addressOf(receiver, sender.scope);
    receipt =
      address.kind === 'webhook'
        ? await (await import('./webhook.ts')).postLetter(letter, address.url, signal)
        : await (await import('./mail.ts')).mailLetter(letter, address, signal);
  } catch (error) {
    if (timeout.aborted)
      return { kind: 'failed', trouble: `no answer within ${formatDuration(LONGEST_TRY)}` };
    if (signal.aborted) return CUT_OFF;
    receipt = { kind: error instanceof Failure ? 'misaddressed' : 'failed', trouble: causeOf(error) };
  }
  if (receipt.trouble === null) return receipt;
  return {
    ...receipt,
    trouble: excerpt(credentialsIn(address?.url).mask(sender.secrets.mask(receipt.trouble))),
  };
}

/** Where a host has several addresses, Node gathers their errors in one that says nothing. */
function causeOf(error: unknown): string {
  return error instanceof AggregateError ? `connect ${codeOf(error)}` : messageOf(error);
}

/** A mail server's refusal may quote what it was sent. */
function credentialsIn(url: URL | undefined): Secrets {
  const password = unescape(url?.password ?? '');
  if (password === '') return Secrets.none;
  const encoded = [password, `\0${unescape(url?.username ?? '')}\0${password}`].map((text) =>
    Buffer.from(text).toString('base64'),
  );
  return new Secrets([password, ...encoded].map((text) => ['password', text]));
}
