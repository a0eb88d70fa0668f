// The background mother's end of `detachMother`.
import { closeSync, writeSync } from 'node:fs';
import { Failure, type FailureKind } from '../failure.ts';

export const ORIGIN_VARIABLE = 'MGP_DETACHED_FOR';
const DESCRIPTOR = 3;

/** The first thing that she has to say: the run that she has taken up, if any yet, or why she cannot. */
export type Announcement =
  | { readonly run: number | null }
  | { readonly failure: { kind: FailureKind; message: string } };

export interface Detached {
  readonly origin: string;
  /** Only the first call is heard. */
  announce(news: { readonly run: number | null } | Failure): void;
}

let detached: Detached | undefined;

/** Nothing unless `detachMother` started this process. The first call must come before any job inherits the environment. */
export function asDetached(): Detached | undefined {
  const origin = process.env[ORIGIN_VARIABLE];
  if (origin === undefined) return detached;
  Reflect.deleteProperty(process.env, ORIGIN_VARIABLE);
  let isHeard = false;
  const announce: Detached['announce'] = (news) => {
    if (isHeard) return;
    isHeard = true;
    const message: Announcement =
      news instanceof Failure ? { failure: { kind: news.kind, message: news.message } } : news;
    try {
      writeSync(DESCRIPTOR, `${JSON.stringify(message)}\n`);
      closeSync(DESCRIPTOR);
    } catch {
      // Whoever asked has gone, which is no reason to stop.
    }
  };
  return (detached = { origin, announce });
}
