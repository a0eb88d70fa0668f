import { isRecord, wrongArgument } from '../arguments.ts';
import type { Destinations } from './destinations.ts';

export type Write<Item> = (items: readonly Item[]) => Promise<void>;

/** Says where items go. It opens nothing until a job uses it. */
export interface Writer<Item> {
  /** @internal */
  readonly attach: (destinations: Destinations) => Write<Item>;
}

export type WriterLike<Item> = Writer<Item> | ((items: Item[]) => unknown);

export function toWriter<Item>(given: WriterLike<Item>): Writer<Item> {
  if (typeof given === 'function') return functionWriter(given);
  if (isRecord(given) && typeof given.attach === 'function') return given;
  throw wrongArgument(
    'A writer',
    'one of mgp or a function of a chunk, as in writer: () => (items) => …',
    given,
  );
}

function functionWriter<Item>(take: (items: Item[]) => unknown): Writer<Item> {
  return {
    attach: (destinations) => async (items) => {
      // A copy, since a function that sorts or empties its list would change the next try.
      if (items.length > 0) destinations.last(() => take([...items]));
    },
  };
}
