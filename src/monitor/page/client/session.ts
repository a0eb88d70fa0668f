import { Cell, remembered } from './cell.ts';

export const token = remembered('mgp-token');

/** Why the monitor last turned this page away. */
export const rebuff = new Cell<string | null>(null);

export function signIn(value: string): void {
  // Anything else could not be put in a header.
  const isValid = /^[!-~]+$/.test(value);
  rebuff.value = isValid ? null : 'That is not the token of this monitor.';
  if (isValid) token.value = value;
}

/** The printed link has it after the `#`, which a browser sends to no server. */
export function takeTokenFromAddress(): void {
  const given = new URLSearchParams(location.hash.slice(1)).get('token');
  if (given === null) return;
  signIn(given);
  location.replace('#/');
}
