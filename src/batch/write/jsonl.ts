import { type Path, pathOf } from '../arguments.ts';
import { stringifyExactly } from '../exact.ts';
import type { Writer } from './writer.ts';

/** One line of JSON for each item, exactly once. The file appears when it is whole. */
export function jsonlWriter<Item>(path: Path): Writer<Item> {
  const destination = pathOf('jsonlWriter', path);
  return {
    attach(destinations) {
      const file = destinations.output(destination);
      return async (items) => file.append(items.map((item) => `${stringifyExactly(item)}\n`).join(''));
    },
  };
}
