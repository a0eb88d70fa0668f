/** The process of a mother. */
export interface Owner {
  readonly pid: number;
  readonly start: number;
  readonly boot: string;
  /** Tells apart the mothers that one program may be. */
  readonly token: string;
}

/** Always the same text for the same process, so that SQL can compare them. */
export function encodeOwner({ pid, start, boot, token }: Owner): string {
  return JSON.stringify({ pid, start, boot, token });
}

export function decodeOwner(text: string | null): Owner | null {
  return text === null ? null : (JSON.parse(text) as Owner);
}
