import type { Unchecked } from '../../job-context.ts';
import { isRecord, wrongArgument } from '../arguments.ts';
import { BadItem } from '../errors.ts';
import { toWriter, type Writer, type WriterLike } from './writer.ts';

/** Gives every item to each of the writers. */
export function teeWriter<Item = Unchecked>(...writers: WriterLike<Item>[]): Writer<Item> {
  if (writers.length === 0) throw wrongArgument("teeWriter's arguments", 'one writer or more', writers);
  const all = writers.map(toWriter);
  return {
    attach(destinations) {
      const writes = all.map((writer) => writer.attach(destinations));
      return async (items) => {
        for (const write of writes) await write(items);
      };
    },
  };
}

/** Gives each item to the writer for its kind. */
export function routeWriter<Item = Unchecked>(
  kindOf: (item: Item) => string,
  routes: Readonly<Record<string, WriterLike<Item>>>,
): Writer<Item> {
  if (typeof kindOf !== 'function') throw wrongArgument("routeWriter's first argument", 'a function', kindOf);
  if (!isRecord(routes)) throw wrongArgument("routeWriter's routes", 'an object of writers', routes);
  return {
    attach(destinations) {
      // Several kinds may share one writer, which then sees their items in order.
      const writes = [...new Set(Object.values(routes))].map((given) => ({
        given,
        write: toWriter(given).attach(destinations),
      }));
      const routeOf = (item: Item): WriterLike<Item> | undefined => {
        const kind = kindOf(item);
        if (Object.hasOwn(routes, kind)) return routes[kind];
        throw new BadItem(
          `its kind is "${kind}", and there are routes for ${Object.keys(routes).join(', ')}`,
        );
      };
      return async (items) => {
        const routed = items.map(routeOf);
        for (const { given, write } of writes)
          await write(items.filter((_, index) => routed[index] === given));
      };
    },
  };
}
