// The one shape of every error that the API gives.
import { Failure, type FailureKind, messageOf } from '../failure.ts';

export const STATUS_OF = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  notFound: 404,
  conflict: 409,
  tooLarge: 413,
  notJson: 415,
  tooManyTries: 429,
  bug: 500,
  state: 503,
} as const;

export type RefusalCode = keyof typeof STATUS_OF;

export const REFUSAL_CODES = Object.keys(STATUS_OF) as RefusalCode[];

export class Refusal extends Error {
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string) {
    super(message);
    this.code = code;
  }
}

const CODE_OF: Readonly<Record<FailureKind, RefusalCode>> = {
  usage: 'invalid',
  taken: 'conflict',
  state: 'state',
};

export function refusalOf(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof Failure) return new Refusal(CODE_OF[error.kind], error.message);
  // Fastify's own errors carry a status.
  const status = error instanceof Error && 'statusCode' in error ? Number(error.statusCode) : 500;
  if (status >= 500) return new Refusal('bug', "This is a bug in mgp. The monitor's output has the details.");
  const code = REFUSAL_CODES.find((each) => STATUS_OF[each] === status) ?? 'invalid';
  return new Refusal(code, code === 'notJson' ? 'Send the body as application/json.' : messageOf(error));
}
