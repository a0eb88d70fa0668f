import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { JobContext, RunContext } from '../job-context.ts';
import type { Json } from '../json.ts';
import { contextOf } from '../launch/job-module.ts';
import { encodeResult } from '../launch/result.ts';
import type { Sample } from '../run/records.ts';
import { isoOf } from '../time/units.ts';

/** Any part of the context. The rest is made up. */
export interface CallOptions extends Partial<Omit<JobContext, 'run' | 'progress' | 'count'>> {
  readonly run?: Partial<RunContext>;
  /** Calls with one folder are attempts of one run, so a chunk job continues from its checkpoint. */
  readonly workDir?: string;
}

/** A line of a chunk job's skip file. */
export interface SkipRecord {
  readonly phase: 'read' | 'process' | 'write';
  readonly record: number;
  readonly file?: string;
  readonly line?: number;
  readonly error: string;
  readonly code?: string;
  readonly raw?: string;
  readonly item?: Json;
}

export interface Call<Result> {
  /** After a trip through JSON, as later jobs would get it. */
  readonly result: Result;
  /** What the job gave to `log`. */
  readonly log: string;
  readonly progress: { readonly done: number; readonly total: number | null } | null;
  readonly counters: Readonly<Record<string, number>> | null;
  readonly skipped: SkipRecord[];
}

/** Calls a `module` job's function in this process. What it throws is thrown. */
export async function callJob<Result>(
  // `never` admits a job that has narrowed the types of its parameters.
  job: (context: JobContext<never, never, never>) => Result | Promise<Result>,
  options: CallOptions = {},
): Promise<Call<Result>> {
  const workDir = options.workDir ?? mkdtempSync(join(tmpdir(), 'mgp-job-'));
  const {
    params = {},
    item,
    results = {},
    signal = new AbortController().signal,
    shared = new Map(),
  } = options;
  let log = '';
  let sample: Sample = {};
  try {
    const { uuid, attempt } = nextAttemptIn(workDir);
    const dueAt = options.run?.dueAt ?? isoOf(Date.now());
    const run = {
      id: 1,
      uuid,
      plan: 'test',
      dueAt,
      firstDueAt: dueAt,
      date: dueAt.slice(0, 10),
      ...options.run,
    };
    const context = contextOf(
      {
        params,
        item,
        run,
        workDir,
        job: options.job ?? 'job',
        attempt: options.attempt ?? attempt,
        pass: options.pass ?? 1,
      },
      {
        shared,
        env: () => ({ ...process.env, ...options.env }),
        parents: () => [],
        signal: () => signal,
        write(text) {
          log += text;
          options.log?.(text.trimEnd());
        },
        report: (news) => (sample = { ...sample, ...news }),
      },
    );
    const result = await job({ ...context, results } as JobContext<never, never, never>);
    const { progress = null, counters = null, skippedItems } = sample;
    return {
      result: JSON.parse(encodeResult(result)) as Result,
      log,
      progress,
      counters,
      skipped: readSkipped(skippedItems),
    };
  } finally {
    if (options.workDir === undefined) rmSync(workDir, { recursive: true, force: true });
  }
}

function nextAttemptIn(workDir: string): { uuid: string; attempt: number } {
  const path = join(workDir, '.mgp-test-run.json');
  const last = existsSync(path)
    ? (JSON.parse(readFileSync(path, 'utf8')) as { uuid: string; attempt: number })
    : { uuid: randomUUID(), attempt: 0 };
  const next = { ...last, attempt: last.attempt + 1 };
  mkdirSync(workDir, { recursive: true });
  writeFileSync(path, JSON.stringify(next));
  return next;
}

export function readSkipped(path: string | null | undefined): SkipRecord[] {
  const lines = path ? readFileSync(path, 'utf8').split('\n') : [];
  return lines.filter((line) => line !== '').map((line) => JSON.parse(line) as SkipRecord);
}
