// What a mother and a worker say to each other. They may be of different releases, and anyone who
// can reach Redis can write there, so each side checks what it reads.
import * as z from 'zod/mini';
import { Failure } from '../failure.ts';
import type { Json, JsonObject } from '../json.ts';
import type { Outcome } from '../run/outcome.ts';
import type { Sample } from '../run/records.ts';

export const PREFIX = 'mgp';

/** Goes up only for a change that the other side would misread. New fields need none. */
export const VERSION = 1;

/** BullMQ allows no colon in a queue's name. */
export function queueOf(worker: string): string {
  return encodeURIComponent(worker.toWellFormed());
}

/** Workers say here which attempt of a state folder has news. */
export function newsChannel(stateId: string): string {
  return `${PREFIX}:news:${stateId}`;
}

/** Mothers say here which attempt to stop, as `ID GRACE`. Every worker of that name listens. */
export function stopChannel(worker: string): string {
  return `${PREFIX}:stop:${queueOf(worker)}`;
}

// All of it was JSON text a moment ago, so there is nothing to look for further down.
const json = z.custom<Json>((value) => value !== undefined);
const jsonObject = z.custom<JsonObject>(
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);
const count = z.int().check(z.nonnegative());

const message = z.object({
  version: z.literal(VERSION),
  stateId: z.string(),
  /** The Redis process that was given it. */
  server: z.string(),
  /** Its `plan` names the plan. Its `uuid` becomes a folder's name. */
  run: z.object({
    id: count,
    uuid: z.guid(),
    plan: z.string(),
    dueAt: z.string(),
    firstDueAt: z.string(),
    date: z.string(),
  }),
  job: z.string(),
  /** `load[3]` for an item. */
  name: z.string(),
  attempt: count,
  pass: count,
  depth: count,
  params: jsonObject,
  item: z.optional(json),
  results: jsonObject,
});

/** One attempt, as it is queued. It says which job, and never what to execute. */
export type Message = z.infer<typeof message>;

export function readMessage(data: unknown): Message {
  const parsed = message.safeParse(data);
  if (parsed.success) return parsed.data;
  const [field] = parsed.error.issues[0]?.path ?? [];
  if (field === 'version' && typeof (data as JsonObject)['version'] === 'number') {
    throw new Failure('usage', 'its message comes from a release of mgp that the worker cannot read');
  }
  const what = field === undefined ? 'it is not a JSON object' : `"${String(field)}" is missing or wrong`;
  throw new Failure('usage', `its message is malformed: ${what}`);
}

const sample = z.partial(
  z.object({
    cpuMs: z.number(),
    cpuPercent: z.number(),
    memoryBytes: z.number(),
    peakMemoryBytes: z.number(),
    progress: z.object({ done: z.number(), total: z.nullable(z.number()) }),
    counters: z.record(z.string(), z.number()),
    skippedItems: z.string(),
    host: z.string(),
    pid: z.number(),
  }),
);

const outcome = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('exited'), exitCode: z.int(), result: json }),
  z.object({ kind: z.literal('signalled'), signal: z.string() }),
  z.object({ kind: z.literal(['threw', 'refused', 'lost']), message: z.string() }),
  z.object({ kind: z.literal('unstarted') }),
]);

export function readSample(text: string): Sample {
  return sample.safeParse(parseOrNot(text)).data ?? {};
}

export function readOutcome(text: string): Outcome {
  const malformed = { kind: 'lost', message: "the worker's report of its outcome is malformed" } as const;
  return outcome.safeParse(parseOrNot(text)).data ?? malformed;
}

function parseOrNot(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
