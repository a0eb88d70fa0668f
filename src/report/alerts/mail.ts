import { codeOf } from '../../failure.ts';
import { listOf } from '../../run/words.ts';
import type { Letter } from './letter.ts';
import type { Address } from './receivers.ts';
import type { Receipt } from './send.ts';

export async function mailLetter(
  letter: Letter,
  { url, from, to }: Address & { kind: 'email' },
  signal: AbortSignal,
): Promise<Receipt> {
  const { createTransport } = await import('nodemailer');
  const transport = createTransport(url.href);
  try {
    const { rejected } = await transport.sendMail({
      from,
      to: [...to],
      // A reader would decode `=?…?=`, and so find in a name whatever had been packed into it.
      subject: `[mgp] ${letter.headline.replaceAll('=?', '= ?')}`,
      text: [letter.headline, '', ...letter.lines, ''].join('\n'),
      ...(await letter.enclosures?.()),
      messageId: `<${letter.id}@mgp.invalid>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
      signal,
    });
    return { kind: 'sent', trouble: rejected.length > 0 ? `the server refused ${listOf(rejected)}` : null };
  } catch (error) {
    if (isRefusalOfContent(error)) return { kind: 'refused', trouble: error.message };
    throw error;
  } finally {
    transport.close();
  }
}

function isRefusalOfContent(error: unknown): error is Error {
  return codeOf(error) === 'EMESSAGE' && Number((error as { responseCode?: number }).responseCode) >= 500;
}
