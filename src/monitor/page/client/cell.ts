import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that lives outside the components that show it. */
export class Cell<T> {
  #value: T;
  readonly #listeners = new Set<(value: T) => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set value(value: T) {
    this.#value = value;
    for (const listener of this.#listeners) listener(value);
  }

  listen(listener: (value: T) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}

export function useCell<T>(cell: Cell<T>): T {
  const [, show] = useState(cell.value);
  useLayoutEffect(() => cell.listen(show), [cell]);
  return cell.value;
}

/** Kept by the browser for this origin, port included, and the same in all its tabs. */
export function remembered(key: string): Cell<string | null> {
  const cell = new Cell<string | null>(null);
  try {
    cell.value = localStorage.getItem(key);
    cell.listen((value) =>
      value === null ? localStorage.removeItem(key) : localStorage.setItem(key, value),
    );
    addEventListener('storage', (event) => event.key === key && (cell.value = localStorage.getItem(key)));
  } catch {
    // With storage switched off, the value lasts as long as the tab.
  }
  return cell;
}
