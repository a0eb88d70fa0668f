// All that a view shows is in the address, after the `#`, so that any view can be shared as a link.
import { Cell } from './cell.ts';

export type Query = Readonly<Record<string, string | number | null | undefined>>;

export interface Address {
  readonly path: string;
  readonly query: Readonly<Partial<Record<string, string>>>;
}

function read(): Address {
  const [, path = '/', query] = /^#(\/[^?]*)\??(.*)/.exec(location.hash) ?? [];
  return { path, query: Object.fromEntries(new URLSearchParams(query)) };
}

export const address = new Cell(read());
addEventListener('hashchange', () => (address.value = read()));

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => (value ?? '') !== '');
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return text ? `${path}?${text}` : path;
}

export const linkTo = {
  run: (id: number, query: Query = {}): string => withQuery(`#/runs/${id}`, query),
  plan: (id: number): string => `#/plans/${id}`,
  history: (query: Query = {}): string => withQuery('#/history', query),
  /** This view, with some of its query changed. */
  here: (changes: Query): string =>
    withQuery(`#${address.value.path}`, { ...address.value.query, ...changes }),
};

/** Changes the view without adding a step for the Back button. */
export function amend(changes: Query): void {
  history.replaceState(null, '', linkTo.here(changes));
  address.value = read();
}
