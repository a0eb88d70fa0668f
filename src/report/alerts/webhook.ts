// Through node:http, since fetch takes far longer to load and refuses a URL with a password in it.
import { once } from 'node:events';
import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Letter } from './letter.ts';
import type { Receipt } from './send.ts';

/** These object to the message itself, which would otherwise hold up all that come after it. */
const FINAL = new Set([400, 413, 422]);

export async function postLetter(letter: Letter, url: URL, signal: AbortSignal): Promise<Receipt> {
  const { request } = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
  const text = chatText([letter.headline, ...letter.lines].join('\n'));
  const body = JSON.stringify({ text, id: letter.id, ...letter.data });
  const headers = { 'content-type': 'application/json', 'user-agent': 'mgp', 'idempotency-key': letter.id };
  const posting = request(url, { method: 'POST', headers, signal, agent: false });
  const [response] = (await once(posting.on('error', () => {}).end(body), 'response')) as [IncomingMessage];
  // Only the status is read: an error page may quote the path, which is the credential.
  response.destroy();
  const { statusCode: status = 0 } = response;
  if (status >= 200 && status < 300) return { kind: 'sent', trouble: null };
  const trouble = `it answered ${status} ${STATUS_CODES[status] ?? ''}`.trim();
  if (status < 400) return { kind: 'misaddressed', trouble: `${trouble}, and redirects are not followed` };
  return { kind: FINAL.has(status) ? 'refused' : 'failed', trouble };
}

const ZERO_WIDTH_SPACE = '\u200b';

/** Chat tools read `<!channel>`, `@here` and `[words](link)` as orders, and a job's log may hold any of them. */
function chatText(text: string): string {
  return text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/(?<![a-z\d])@|\](?=\()/gi, `$&${ZERO_WIDTH_SPACE}`);
}
