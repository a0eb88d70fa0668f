// The mother's side of the outcome: what a gate's files, and the exit status if she saw it, add up to.
import { readFileSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { messageOf } from '../../failure.ts';
import type { Outcome } from '../../run/outcome.ts';
import type { Sample } from '../../run/records.ts';
import type { Instant } from '../../time/units.ts';
import type { Farewell, GateFiles } from '../gate/protocol.ts';
import { BadResult, checkSize, decodeResult } from '../result.ts';
import type { Program } from './command-line.ts';

/** Known only to the parent. */
export interface ExitStatus {
  readonly code: number | null;
  readonly signal: string | null;
}

export type Subject = Pick<Program, 'isNode' | 'file' | 'cwd'>;

export interface Reading {
  readonly outcome: Outcome;
  /** When the job's side says that it ended. */
  readonly at: Instant | undefined;
  readonly sample: Sample;
}

export function readOutcome(files: GateFiles, subject: Subject, status: ExitStatus | undefined): Reading {
  const lines = readIfThere(files.outcome).split('\n');
  const records = lines.flatMap((line) => parseLine<Farewell>(line) ?? []);
  const farewell = Object.assign({}, ...records) as Farewell;
  // `times` prints the shell's own CPU time and then its children's, each as user and system.
  const times = [...lines.join(' ').matchAll(/(\d+)m([\d.]+)s/g)].map(
    ([, m, s]) => 60_000 * Number(m) + 1000 * Number(s),
  );
  const cpu = times.length > 0 ? { cpuMs: Math.round(times.reduce((sum, time) => sum + time)) } : {};
  const hasNotice = lines.some((line) => line !== '' && !/^(\{|\d+m)/.test(line));
  return {
    outcome: outcomeOf(farewell, hasNotice, files, subject, status),
    at:
      farewell.at ??
      (records.length > 0 && !status ? Math.floor(statSync(files.outcome).mtimeMs) : undefined),
    sample: farewell.sample ?? { ...(subject.isNode && readProgress(files)), ...cpu },
  };
}

export function readProgress(files: GateFiles): Sample | undefined {
  return parseLine<Sample>(readIfThere(files.progress));
}

function outcomeOf(
  farewell: Farewell,
  hasNotice: boolean,
  files: GateFiles,
  subject: Subject,
  status: ExitStatus | undefined,
): Outcome {
  if (farewell.unstarted) return { kind: 'unstarted' };
  if (farewell.refused) return { kind: 'refused', message: refusal(farewell.refused, subject) };
  if (status?.signal) return { kind: 'signalled', signal: status.signal };

  const exitCode = status?.code ?? farewell.exitCode;
  if (exitCode === undefined) return { kind: 'lost', message: 'its process is gone, and left no outcome' };
  const signal =
    hasNotice && Object.entries(constants.signals).find(([, number]) => number === exitCode - 128);
  if (signal) return { kind: 'signalled', signal: signal[0] };
  if (farewell.error !== undefined && exitCode === 1) return { kind: 'threw', message: farewell.error };

  try {
    const size = statSync(files.result, { throwIfNoEntry: false })?.size ?? 0;
    checkSize(size);
    return {
      kind: 'exited',
      exitCode,
      result: size === 0 ? null : decodeResult(readFileSync(files.result, 'utf8')),
    };
  } catch (error) {
    // The first cause wins: a job that failed may well have left half a result.
    if (exitCode !== 0) return { kind: 'exited', exitCode, result: null };
    return {
      kind: 'threw',
      message: error instanceof BadResult ? error.message : `its result cannot be read: ${messageOf(error)}`,
    };
  }
}

export function refusal(refused: NonNullable<Farewell['refused']>, { isNode, file, cwd }: Subject): string {
  switch (refused) {
    case 'cwd':
      return `its folder ${cwd} does not exist, or cannot be entered`;
    case 'missing':
      return isNode ? `${file} does not exist` : `the command ${file} was not found`;
    case 'unusable':
      return `the command ${file} is not executable`;
  }
}

function readIfThere(path: string): string {
  // Asking first is far cheaper than the error that a missing file would raise.
  return statSync(path, { throwIfNoEntry: false })?.size ? readFileSync(path, 'utf8') : '';
}

/** A line may be cut short by a kill or a full disk. */
function parseLine<T>(line: string): T | undefined {
  try {
    return line.startsWith('{') ? (JSON.parse(line) as T) : undefined;
  } catch {
    return undefined;
  }
}
