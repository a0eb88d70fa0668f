import { messageOf } from '../../failure.ts';
import { realClock } from '../../time/clock.ts';
import { formatDuration } from '../../time/duration.ts';
import type { Duration } from '../../time/units.ts';
import { parseExactly } from '../exact.ts';
import { within } from '../pause.ts';

interface Request {
  /** The only one that gets the headers. */
  readonly origin: string;
  readonly headers: Readonly<Record<string, string>> | undefined;
  readonly timeout: Duration;
  readonly signal: AbortSignal;
}

interface JsonPage {
  readonly body: unknown;
  readonly headers: Headers;
  /** After redirects. */
  readonly url: string;
}

const MOST_REDIRECTS = 10;

/** Without the query, which may hold a token. */
export function shown(url: URL): string {
  return url.origin + url.pathname;
}

export async function getJson(url: URL, request: Request): Promise<JsonPage> {
  const abandoned = new AbortController();
  try {
    const page = await within(
      follow(url, request, abandoned.signal),
      realClock.now() + request.timeout,
      request.signal,
    );
    if (page) return page.value;
    request.signal.throwIfAborted();
    throw Object.assign(new Error(`no answer in ${formatDuration(request.timeout)}`), { code: 'ETIMEDOUT' });
  } catch (cause) {
    // All that `fetch` itself says is "fetch failed".
    const why = messageOf(cause instanceof TypeError && cause.cause ? cause.cause : cause);
    const status = cause instanceof Error && 'status' in cause ? { status: cause.status } : {};
    throw Object.assign(new Error(`GET ${shown(url)}: ${why}`, { cause }), status);
  } finally {
    abandoned.abort();
  }
}

/** `fetch` would follow redirects itself, but take a header such as X-Api-Key along to any host. */
async function follow(first: URL, request: Request, signal: AbortSignal): Promise<JsonPage> {
  for (let url = first, redirects = 0; ; redirects++) {
    const headers = new Headers(url.origin === request.origin ? request.headers : undefined);
    if (!headers.has('accept')) headers.set('accept', 'application/json');
    const response = await fetch(url, { headers, signal, redirect: 'manual' });
    const { status } = response;
    const text = await response.text();
    if (response.ok)
      return { body: status === 204 ? [] : parseExactly(text), headers: response.headers, url: url.href };
    const location = status < 400 && redirects < MOST_REDIRECTS ? response.headers.get('location') : null;
    if (location === null) throw Object.assign(new Error(`${status} ${response.statusText}`), { status });
    url = new URL(location, url);
  }
}
