/** A name and its value. */
export type Secret = readonly [name: string, value: string];

export interface Masker {
  /** Holds back an ending that may be the beginning of a secret. */
  push(bytes: Buffer): Buffer;
  end(): Buffer;
  /** How many bytes it holds back. */
  held(): number;
}

const MASK = /\[secret:([^\]]+)\]/g;

/**
 * Swaps secret values for `[secret:NAME]` in all that is stored or shown. The mask names its
 * secret, so that a later mother that knows the value can hand the next job the true text.
 */
export class Secrets {
  static readonly none = new Secrets([]);

  readonly entries: readonly Secret[];
  /** The most bytes that a secret takes in any form, for those who mask a text piece by piece. */
  readonly longest: number;
  readonly #names = new Map<string, string>();
  readonly #values: Map<string, string>;
  readonly #pattern: RegExp | undefined;

  constructor(entries: readonly Secret[]) {
    this.entries = entries.filter(([, value]) => value !== '');
    for (const [name, value] of this.entries) {
      // A value also turns up inside JSON text and inside URLs.
      this.#names.set(encodeURIComponent(value.toWellFormed()), `${name}:url`);
      this.#names.set(JSON.stringify(value).slice(1, -1), `${name}:json`);
      this.#names.set(value, name);
    }
    this.longest = Math.max(0, ...[...this.#names.keys()].map((text) => Buffer.byteLength(text)));
    this.#values = new Map([...this.#names].map(([value, name]) => [name, value]));
    for (const [name, value] of this.entries) this.#values.set(name, value);
    // Masks are matched too, so that masking twice changes nothing.
    const masks = [...this.#values.keys()].map((name) => `[secret:${name}]`);
    this.#pattern = masks.length > 0 ? anyOf([...masks, ...this.#names.keys()]) : undefined;
  }

  /** Every text that is masked, for those who must not cut one in two. */
  get forms(): string[] {
    return [...this.#names.keys()];
  }

  /** Masks every string in `value`, at any depth. */
  mask<T>(value: T): T {
    const pattern = this.#pattern;
    if (!pattern) return value;
    const maskOf = (found: string): string =>
      this.#names.has(found) ? `[secret:${this.#names.get(found)}]` : found;
    return mapStrings(value, (text) => text.replace(pattern, maskOf));
  }

  /** For a log, which is bytes and comes in pieces. */
  masker(): Masker {
    if (!this.#pattern) return { push: (bytes) => bytes, end: () => Buffer.alloc(0), held: () => 0 };
    // As Latin-1, one character is one byte, and bytes that are not text survive.
    const asBytes = (text: string): string => Buffer.from(text).toString('latin1');
    const masks = new Map(
      [...this.#names].map(([text, name]) => [asBytes(text), asBytes(`[secret:${name}]`)]),
    );
    const texts = [...masks.keys()];
    const pattern = anyOf(texts);
    const masked = (text: string): Buffer =>
      Buffer.from(
        text.replace(pattern, (found) => masks.get(found) ?? ''),
        'latin1',
      );
    let held = '';
    return {
      push: (bytes) => {
        const text = held + bytes.toString('latin1');
        let cut = Math.max(0, text.length - this.longest);
        while (
          !texts.some((secret) => secret.length > text.length - cut && secret.startsWith(text.slice(cut)))
        )
          cut += 1;
        for (const { 0: found, index } of text.matchAll(pattern))
          if (index < cut && index + found.length > cut) cut = index;
        held = text.slice(cut);
        return masked(text.slice(0, cut));
      },
      end: () => {
        const rest = masked(held);
        held = '';
        return rest;
      },
      held: () => held.length,
    };
  }

  unmask<T>(value: T): T {
    if (!this.#pattern) return value;
    return mapStrings(value, (text) =>
      text.replace(MASK, (mask, name: string) => this.#values.get(name) ?? mask),
    );
  }
}

/** Longest first, for a secret that holds another. */
function anyOf(texts: readonly string[]): RegExp {
  const escaped = texts
    .toSorted((a, b) => b.length - a.length)
    .map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  return new RegExp(escaped.join('|'), 'g');
}

export function holdsMask(value: unknown): boolean {
  return JSON.stringify(value).search(MASK) >= 0;
}

/** The names of the secrets whose masks are in `value`. */
export function masksIn(value: unknown): string[] {
  return Array.from(JSON.stringify(value).matchAll(MASK), ([, name = '']) =>
    name.replace(/:(url|json)$/, ''),
  );
}

function mapStrings<T>(value: T, change: (text: string) => string): T {
  if (typeof value === 'string') return change(value) as T;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((each: unknown) => mapStrings(each, change)) as T;
  return Object.fromEntries(
    Object.entries(value).map(([key, each]) => [change(key), mapStrings(each, change)]),
  ) as T;
}
