// Who gets in. The token is only ever taken from a header. There is no cookie, so a browser adds nothing
// to a request that another site's page makes, and that page cannot set the header without CORS.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Clock } from '../time/clock.ts';
import { type Duration, type Instant, MINUTE } from '../time/units.ts';
import { Refusal } from './refusal.ts';

export const LOCKOUT: Duration = MINUTE;
export const UNGUESSABLE_LENGTH = 32;
const MOST_WRONG = 10;
const MOST_ADDRESSES = 10_000;

interface Offender {
  readonly since: Instant;
  /** Digests. A forgotten tab that repeats one old token is not guessing. */
  readonly tried: Set<string>;
}

export class Guard {
  readonly #digest: Buffer;
  readonly #isGuessable: boolean;
  readonly #clock: Pick<Clock, 'now'>;
  readonly #offenders = new Map<string, Offender>();

  constructor(token: string, clock: Pick<Clock, 'now'>) {
    this.#digest = digestOf(token);
    this.#isGuessable = token.length < UNGUESSABLE_LENGTH;
    this.#clock = clock;
  }

  /** Throws a Refusal unless the request may go on. */
  admit(headers: IncomingHttpHeaders, address: string): void {
    const [, token] = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
    if (token === undefined)
      throw new Refusal('unauthorized', 'Send the token in the header "Authorization: Bearer TOKEN".');
    this.#check(digestOf(token), address);
    if (isFromAnotherSite(headers))
      throw new Refusal('forbidden', "Another site's page may not use this API.");
  }

  #check(digest: Buffer, address: string): void {
    const isRight = timingSafeEqual(digest, this.#digest);
    // Refusing the right token is what slows a guesser, and also lets anyone shut the operator out.
    if (isRight && !this.#isGuessable) return;
    const { tried } = this.#recordOf(address);
    if (tried.size >= MOST_WRONG)
      throw new Refusal('tooManyTries', 'Too many wrong tokens from this address. Wait a minute.');
    if (isRight) return;
    tried.add(digest.toString('base64'));
    throw new Refusal('unauthorized', 'That is not the token of this monitor.');
  }

  #recordOf(address: string): Offender {
    const now = this.#clock.now();
    const known = this.#offenders.get(address);
    if (known && Math.abs(now - known.since) < LOCKOUT) return known;
    const [oldest] = this.#offenders.keys();
    if (oldest !== undefined && this.#offenders.size >= MOST_ADDRESSES) this.#offenders.delete(oldest);
    const fresh = { since: now, tried: new Set<string>() };
    this.#offenders.set(address, fresh);
    return fresh;
  }
}

/** Digests have one length, so comparing them shows neither the token's length nor where a guess differs. */
function digestOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

/** The browser's own verdict holds behind a proxy that rewrites Host; it sends none over plain HTTP. */
function isFromAnotherSite({ origin, host, 'sec-fetch-site': site }: IncomingHttpHeaders): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`;
}
