import { messageOf } from '../../failure.ts';
import type { Json } from '../../json.ts';
import { BadItem, refusal } from '../errors.ts';
import type { Database, Target } from '../sql/database.ts';

/** A record that does not parse. It stands among the items, so that reading can go on behind it. */
export class Unreadable {
  readonly facts: { readonly error: BadItem; readonly raw: string };

  constructor(why: string, raw: string) {
    this.facts = { error: new BadItem(why), raw };
  }
}

export interface Page<Item> {
  /** At least one. */
  readonly entries: readonly (Item | Unreadable)[];
  readonly file?: string;
  /** The line on which each entry begins. */
  readonly lines?: readonly number[];
  /** How much of the input has been read, from 0 to 1, where that can be told. */
  readonly fraction?: number;
}

/** A queue's hold on the rows of its last page. Both calls join the chunk's transaction. */
export interface Claims<Item> {
  markDone(): Promise<void>;
  markSkipped(items: readonly Item[]): Promise<void>;
}

export interface Reading<Item> {
  /** True if reading has no effects, and the writer none on what is read. */
  readonly canReadAhead?: boolean;
  /** With these, each page is a chunk. */
  readonly claims?: Claims<Item>;
  /** Waits for one entry, and gives up to `most`; or `undefined` at the end. */
  read(most: number): Promise<Page<Item> | undefined>;
  /** Stands behind the last page that was given, even while a read is under way. */
  position(): Json;
  close(): Promise<void>;
}

export interface ReadScope {
  /** Aborts when nothing more will be read. */
  readonly signal: AbortSignal;
  readonly log: (line: string) => void;
  /** The job's retry policy, for a read that can safely be repeated. */
  readonly retrying: <T>(what: string, work: () => Promise<T>) => Promise<T>;
  /** For a queue: the connection that chunks commit on, and a name that every attempt of this job shares. */
  readonly transaction?: { readonly database: Database; readonly owner: string };
}

/** Says where items come from. Outside a chunk job, `for await` reads it from the top. */
export interface Reader<Item> extends AsyncIterable<Item> {
  /** @internal What it reads, in words. A position means nothing to a reader of another kind. */
  readonly kind: string;
  /** @internal */
  readonly queue?: { readonly target: Target; readonly isEndless: boolean };
  /** @internal */
  open(position: Json | undefined, scope: ReadScope): Promise<Reading<Item>>;
}

export function makeReader<Item, Position extends Json>(
  kind: string,
  open: (position: Position | undefined, scope: ReadScope) => Promise<Reading<Item>>,
): Reader<Item> {
  return {
    kind,
    open: (position, scope) => open(position as Position | undefined, scope),
    async *[Symbol.asyncIterator]() {
      const scope: ReadScope = {
        signal: new AbortController().signal,
        log: () => {},
        retrying: (_, work) => work(),
      };
      const reading = await open(undefined, scope);
      try {
        for (let page = await reading.read(1000); page; page = await reading.read(1000)) yield* itemsOf(page);
      } finally {
        await reading.close();
      }
    },
  };
}

function* itemsOf<Item>({ entries, file, lines }: Page<Item>): Generator<Item> {
  for (const [index, entry] of entries.entries()) {
    if (!(entry instanceof Unreadable)) yield entry;
    else throw refusal(`Cannot read line ${lines?.[index]} of ${file}: ${messageOf(entry.facts.error)}`);
  }
}

export function changedSinceCheckpoint(what: string): Error {
  return refusal(`Cannot continue: ${what}. Put it back as it was, or start a new run.`);
}
