import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { messageOf } from '../../../failure.ts';
import { get, pause } from './api.ts';
import { news } from './live.ts';

/** After a failure, `data` is the last that was had. */
export interface Resource<T> {
  readonly data?: T;
  readonly error?: string;
}

interface Options<T> {
  /** Only changes to this run matter. */
  readonly run?: number;
  /** The least time between two loads. */
  readonly rest?: number;
  readonly load?: (path: string, signal: AbortSignal) => Promise<T>;
}

/** Some answers go stale with time alone: a pause ends, or a plan's file is edited. */
const REFRESH = 60_000;

/** An answer of the API, kept current. */
export function useResource<T>(path: string, { run, rest = 400, load = get }: Options<T> = {}): Resource<T> {
  const [state, setState] = useState<Resource<T> & { path?: string }>({});
  useTask(
    async (signal) => {
      let stale = new AbortController();
      const stop = news.listen(({ runs, isConnected }) => {
        if (isConnected && !document.hidden && (run === undefined || (runs?.includes(run) ?? true)))
          stale.abort();
      });
      signal.addEventListener('abort', () => stale.abort());
      for (let data: T | undefined; !signal.aborted;) {
        stale = new AbortController();
        const began = performance.now();
        let error: string | undefined;
        try {
          data = await load(path, signal);
        } catch (thrown) {
          error = messageOf(thrown);
        }
        if (!signal.aborted) setState({ path, data, error });
        // What is slow to load is loaded less often.
        await pause(Math.max(rest, 3 * (performance.now() - began)), signal);
        await pause(REFRESH, stale.signal);
      }
      stop();
    },
    [path],
  );
  return state.path === path ? state : {};
}

/** Runs `task` until the component goes or `inputs` change. */
export function useTask(task: (signal: AbortSignal) => Promise<void>, inputs: readonly unknown[]): void {
  useLayoutEffect(() => {
    const ending = new AbortController();
    void task(ending.signal);
    return () => ending.abort();
  }, inputs);
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · mgp`;
  }, [title]);
}
