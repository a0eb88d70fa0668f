import { inspect } from 'node:util';
import { codeOf, Failure, messageOf } from '../../failure.ts';
import { checkFunction, checkKeys, isRecord, wholeNumber } from '../arguments.ts';
import { isItemError, isOutage, refusal } from '../errors.ts';
import { stringifyExactly } from '../exact.ts';
import type { Counters } from './counters.ts';
import type { Thrown } from './retry.ts';

const PHASES = ['read', 'process', 'write'] as const;
export type Phase = (typeof PHASES)[number];

export interface SkipOptions {
  /** For the whole job, across attempts: one limit for all phases together, or one for each. */
  readonly limit: number | { readonly [phase in Phase]?: number };
  readonly if?: (error: Thrown, phase: Phase) => boolean;
}

/** Where an item came from. */
export interface Origin {
  /** Its place in the whole input, from 1. */
  readonly record: number;
  readonly file?: string;
  readonly line?: number;
}

export interface Skip extends Origin {
  readonly phase: Phase;
  readonly error: Thrown;
  /** The text that did not parse. */
  readonly raw?: string;
  /** What `process` or the writer was given. */
  readonly item?: unknown;
}

export class SkipPolicy {
  readonly #options: SkipOptions | undefined;

  constructor(options: SkipOptions | undefined) {
    this.#options = options;
    if (options === undefined) return;
    checkKeys('"skip"', options, ['limit', 'if']);
    checkFunction('"skip.if"', options.if);
    const { limit } = options;
    if (isRecord(limit)) checkKeys('"skip.limit"', limit, PHASES);
    for (const each of isRecord(limit) ? Object.values(limit) : [limit]) {
      if (each !== Infinity) wholeNumber('"skip.limit"', each, 0);
    }
  }

  covers(error: unknown, phase: Phase): boolean {
    if (!this.#options || error instanceof Failure) return false;
    // No `if` can overrule this: every item would fail alike, and good ones would be thrown away.
    if (phase === 'write' && isOutage(error)) return false;
    if (this.#options.if) return this.#options.if(error as Thrown, phase);
    return phase === 'process' ? !isOutage(error) : isItemError(error);
  }

  /** Adds to a chunk's skips, or throws if that would pass the limit. */
  add(skip: Skip, ofChunk: Skip[], committed: Counters): void {
    const { limit = 0 } = this.#options ?? {};
    const isShared = typeof limit === 'number';
    const most = isShared ? limit : (limit[skip.phase] ?? 0);
    const before = isShared
      ? PHASES.reduce((sum, phase) => sum + committed[`${phase}Skipped`], ofChunk.length)
      : committed[`${skip.phase}Skipped`] + countIn(ofChunk, skip.phase);
    if (before >= most) {
      const which = isShared ? `The skip limit of ${most}` : `The ${skip.phase} skip limit of ${most}`;
      throw refusal(`${which} is used up, and ${placeOf(skip)} is bad: ${messageOf(skip.error)}`, skip.error);
    }
    ofChunk.push(skip);
  }
}

export function countIn(skips: readonly Skip[], phase: Phase): number {
  return skips.filter((skip) => skip.phase === phase).length;
}

export function placeOf({ record, file, line }: Origin): string {
  return line === undefined ? `record ${record}` : `line ${line} of ${file}`;
}

/** A line of the skip file. */
export function lineFor({ phase, record, file, line, raw, item, error }: Skip): string {
  const facts = { phase, record, file, line, error: messageOf(error), code: codeOf(error), raw };
  try {
    return `${stringifyExactly({ ...facts, item })}\n`;
  } catch {
    // Being no JSON may be the very reason why it was skipped.
    const whole = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity };
    return `${JSON.stringify({ ...facts, item: inspect(item, whole) })}\n`;
  }
}
