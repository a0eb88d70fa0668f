import { createHash } from 'node:crypto';
import type { Unchecked } from '../../job-context.ts';
import { checkFunction, checkKeys, durationOf, wrongArgument } from '../arguments.ts';
import { refusal } from '../errors.ts';
import { stringifyExactly } from '../exact.ts';
import { getJson, shown } from './http-page.ts';
import { changedSinceCheckpoint, makeReader, type Reader } from './reader.ts';

export interface HttpOptions<Item, Body> {
  /** Sent only to the origin of the first page. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Finds the list in a page's JSON. Without it, the page is the list. */
  readonly items?: (body: Body) => readonly Item[];
  /** The address of the next page, or nothing after the last. Without it: the `Link` header's `rel="next"`. */
  readonly next?: (
    body: Body,
    page: { url: URL; headers: Headers },
  ) => string | URL | null | undefined | false;
  /** For each page. */
  readonly timeout?: string;
}

/** `url` is null for the first page, whose address the job gives again. `digest` is of the `taken` items. */
type Position = { url: string | null; taken: number; digest: string };

/** The items of a JSON service that gives them page by page. */
export function httpReader<Item = Unchecked, Body = Unchecked>(
  url: string | URL,
  options: HttpOptions<Item, Body> = {},
): Reader<Item> {
  checkKeys('httpReader', options, ['headers', 'items', 'next', 'timeout']);
  checkFunction("httpReader's items", options.items);
  checkFunction("httpReader's next", options.next);
  const timeout = durationOf("httpReader's timeout", options.timeout ?? '1m');
  const first = addressOf(url);

  return makeReader('an HTTP service', async (from: Position | undefined, { signal, retrying }) => {
    const request = { origin: first.origin, headers: options.headers, timeout, signal };
    const visited = new Set<string>();
    const load = async (
      address: URL,
    ): Promise<{ address: URL; items: readonly Item[]; next: URL | undefined }> => {
      if (visited.has(address.href)) throw refusal(`The pages of ${shown(address)} lead in a circle.`);
      visited.add(address.href);
      const page = await retrying('Reading a page', () => getJson(address, request));
      const body = page.body as Body;
      const items: unknown = options.items ? options.items(body) : body;
      if (!Array.isArray(items)) throw refusal(`${shown(address)} gave no list. Say where it is in "items".`);
      const next = options.next
        ? options.next(body, { url: new URL(address), headers: page.headers })
        : linkIn(page.headers);
      return { address, items, next: next ? addressOf(next, page.url) : undefined };
    };

    let page = await load(from?.url ? new URL(from.url) : first);
    let taken = from?.taken ?? 0;
    let hash = createHash('sha256');
    // Before `process` has the items, since it may change them.
    const note = (items: readonly Item[]): void =>
      items.forEach((item) => hash.update(`${stringifyExactly(item)}\n`));
    const digest = (): string => hash.copy().digest('base64');
    note(page.items.slice(0, taken));
    if (from && digest() !== from.digest) {
      throw changedSinceCheckpoint(
        `a page of ${shown(page.address)} no longer begins with the items already loaded`,
      );
    }

    return {
      async read(most) {
        while (taken >= page.items.length) {
          if (!page.next) return undefined;
          page = await load(page.next);
          [taken, hash] = [0, createHash('sha256')];
        }
        const entries = page.items.slice(taken, taken + most);
        taken += entries.length;
        note(entries);
        return { entries };
      },
      position: (): Position =>
        taken >= page.items.length && page.next
          ? { url: page.next.href, taken: 0, digest: createHash('sha256').digest('base64') }
          : { url: page.address === first ? null : page.address.href, taken, digest: digest() },
      close: async () => {},
    };
  });
}

function addressOf(given: string | URL, base?: string): URL {
  const url = URL.canParse(given, base) ? new URL(given, base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw wrongArgument("A page's address", 'an http or https URL', given);
  if (url.username || url.password) throw refusal(`Give the password for ${shown(url)} in "headers".`);
  return url;
}

function linkIn(headers: Headers): string | undefined {
  const links = [...(headers.get('link') ?? '').matchAll(/<([^>]*)>([^<]*)/g)];
  return links.find(([, , params = '']) =>
    /;\s*rel\s*=\s*(?:"(?:[^"]*\s)?)?next(?![\w-])/i.test(params),
  )?.[1];
}
