import type { Json } from '../json.ts';

/** A job that another waits for. Results are reached through this graph, so none is copied unless it is read. */
export interface Ancestor {
  readonly name: string;
  /** Unique in the run. */
  readonly position: number;
  /** Under `join: any`, a job starts before all that it waits for have ended. */
  hasEnded(): boolean;
  hasResult(): boolean;
  /** A copy of the reader's own. */
  result(): Json;
  parents(): readonly Ancestor[];
}

/** Each ancestor once, nearest first. */
export function* walk(parents: readonly Ancestor[]): Generator<Ancestor, void> {
  const found = new Map(parents.map((parent) => [parent.position, parent]));
  for (const ancestor of found.values()) {
    yield ancestor;
    for (const parent of ancestor.parents())
      if (!found.has(parent.position)) found.set(parent.position, parent);
  }
}

// Up to here `results` is a plain object, which `structuredClone` and its kin accept.
const NEAR = 32;

const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** A job's `results`: an object of all its ancestors' results, which looks only as far back as it is read. */
export function resultsOf(parents: readonly Ancestor[]): Record<string, Json> {
  const results: Record<string, Json> = {};
  Object.defineProperty(results, INSPECT, { value: inspectAsData, configurable: true });
  const ancestors = walk(parents);
  const extend = (): boolean => {
    const next = ancestors.next();
    if (!next.done && next.value.hasResult()) defineLazily(results, next.value);
    return !next.done;
  };

  for (let count = 0; count < NEAR; count += 1) if (!extend()) return results;

  const reach = (name?: string | symbol): Record<string, Json> => {
    while (typeof name !== 'symbol' && (name === undefined || !Object.hasOwn(results, name)) && extend());
    return results;
  };
  return new Proxy(results, {
    get: (_, name) => Reflect.get(reach(name), name) as unknown,
    has: (_, name) => Reflect.has(reach(name), name),
    getOwnPropertyDescriptor: (_, name) => Reflect.getOwnPropertyDescriptor(reach(name), name),
    ownKeys: () => Reflect.ownKeys(reach()),
  });
}

function defineLazily(results: object, ancestor: Ancestor): void {
  let read: { value: Json } | undefined;
  Object.defineProperty(results, ancestor.name, {
    enumerable: true,
    configurable: true,
    get: () => (read ??= { value: ancestor.result() }).value,
    set(value: Json) {
      read = { value };
    },
  });
}

function inspectAsData(this: object): object {
  return Object.fromEntries(Object.entries(this));
}
