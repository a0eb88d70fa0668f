// A browser opens only six connections to one host, so its tabs share one stream of changes.
import { useEffect } from 'preact/hooks';
import type { Change } from '../../api/shapes.ts';
import { pause, request } from './api.ts';
import { Cell } from './cell.ts';

const RETRY_AFTER = 2000;
/** Longer than two of the monitor's heartbeats. */
const MOST_SILENCE = 40_000;

/** With no `runs`, anything may have changed. */
type News = Partial<Change> & { readonly isConnected: boolean };

export const news = new Cell<News>({ isConnected: true });

const tabs = new BroadcastChannel('mgp-news');
tabs.onmessage = ({ data }: MessageEvent<News>) => (news.value = data);

function announce(latest: News): void {
  news.value = latest;
  tabs.postMessage(latest);
}

/** Keeps `news` coming while the page is in view. */
export function useLiveUpdates(token: string): void {
  useEffect(() => {
    let turn = new AbortController();
    const restart = (): void => {
      turn.abort();
      if (document.hidden) return;
      const { signal } = (turn = new AbortController());
      // There are no locks over plain HTTP to another host.
      if (!isSecureContext) void keepListening(signal);
      else navigator.locks.request('mgp-news', { signal }, () => keepListening(signal)).catch(() => {});
    };
    const onVisibility = (): void => {
      restart();
      news.value = { isConnected: news.value.isConnected };
    };
    restart();
    document.addEventListener('visibilitychange', onVisibility);
    return () => {
      turn.abort();
      document.removeEventListener('visibilitychange', onVisibility);
    };
  }, [token]);
}

async function keepListening(signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    await listen(signal).catch(() => {});
    if (!signal.aborted) announce({ isConnected: false, runs: [] });
    await pause(RETRY_AFTER, signal);
  }
}

async function listen(signal: AbortSignal): Promise<void> {
  // EventSource cannot send a header, and the token stays out of URLs.
  const { body } = await request('events', { signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  if (!reader) return;
  announce({ isConnected: true });
  for (let rest = ''; ;) {
    const watchdog = setTimeout(() => void reader.cancel(), MOST_SILENCE);
    const { done, value } = await reader.read().finally(() => clearTimeout(watchdog));
    if (done) return;
    const lines = (rest + value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines.filter((each) => each.startsWith('data: ')))
      announce({ isConnected: true, ...(JSON.parse(line.slice('data: '.length)) as Change) });
  }
}
