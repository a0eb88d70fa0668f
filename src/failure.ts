const EXIT_CODES = {
  /** A bad plan, bad usage, or a start time that has passed. Nothing started. */
  usage: 2,
  /** Another mother has the plan. */
  taken: 3,
  /** The state cannot be read or written. */
  state: 4,
} as const;

export type FailureKind = keyof typeof EXIT_CODES;

/** Something the user can mend. It is shown as its message alone; any other error is a bug of ours. */
export class Failure extends Error {
  override readonly name = 'Failure';
  readonly kind: FailureKind;
  readonly exitCode: number;

  constructor(kind: FailureKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
    this.exitCode = EXIT_CODES[kind];
  }
}

/** Jobs may throw anything. */
export function messageOf(thrown: unknown): string {
  if (thrown instanceof Error) return thrown.message || thrown.name;
  if (typeof thrown !== 'object' || thrown === null) return String(thrown);
  try {
    return JSON.stringify(thrown);
  } catch {
    return 'an object that is not an Error';
  }
}

/** The `code` of a system or SQLite error, such as `ENOENT`. */
export function codeOf(thrown: unknown): string | undefined {
  return thrown instanceof Error && 'code' in thrown ? String(thrown.code) : undefined;
}

export const OUT_OF_DESCRIPTORS = 'too many files are open; raise `ulimit -n`, or lower "concurrency"';

export function isOutOfDescriptors(code: string | undefined): boolean {
  return code === 'EMFILE' || code === 'ENFILE';
}

/** What `attempt` gives, or the Failure that it throws. A bug is still thrown. */
export function orFailure<T>(attempt: () => T): T | Failure {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof Failure) return error;
    throw error;
  }
}
