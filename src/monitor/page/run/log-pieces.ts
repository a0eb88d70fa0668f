import { useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../failure.ts';
import type { LogWindow } from '../../api/shapes.ts';
import { type Query, withQuery } from '../client/address.ts';
import { get, pause } from '../client/api.ts';
import { useTask } from '../client/resource.ts';

/** The page never holds more of a log than this, whatever its size. */
const MOST_BYTES = 2 ** 19;
const MOST_PIECES = 1000;
const POLL = 700;

/** A stretch of a log, in pieces that meet. */
export interface LogPieces {
  readonly pieces: readonly LogWindow[];
  readonly error?: string;
  readonly loadEarlier: () => void;
  readonly loadLater: () => void;
}

/** It begins around the byte `at`, or else at the end, and then grows with the log while `isFollowing()`. */
export function useLogPieces(
  path: string,
  query: Query,
  at: number | undefined,
  isFollowing: () => boolean,
): LogPieces {
  const [state, setState] = useState<Pick<LogPieces, 'pieces' | 'error'>>({ pieces: [] });
  const held = useRef(state.pieces);
  const read = (range: Query): Promise<LogWindow> => get(withQuery(path, { ...query, ...range }));

  async function change(
    edit: (pieces: readonly LogWindow[]) => Promise<readonly LogWindow[]>,
  ): Promise<void> {
    const before = held.current;
    try {
      const pieces = await edit(before);
      // Of two changes made from the same pieces, only the first fits.
      if (held.current === before) setState({ pieces: (held.current = pieces) });
    } catch (error) {
      setState({ pieces: held.current, error: messageOf(error) });
    }
  }

  const begin = (): Promise<LogWindow[]> =>
    Promise.all(at === undefined ? [read({})] : [read({ before: at, bytes: 2 ** 13 }), read({ from: at })]);
  const earlier = async (pieces: readonly LogWindow[]): Promise<LogWindow[]> =>
    trimmed([await read({ before: pieces[0]?.from }), ...pieces]);
  const later = async (pieces: readonly LogWindow[]): Promise<LogWindow[]> => {
    const piece = await read({ from: pieces.at(-1)?.to });
    return trimmed([...pieces.filter(({ text }) => text !== ''), piece].reverse()).reverse();
  };
  const follow = async (pieces: readonly LogWindow[]): Promise<LogWindow[]> => {
    const grown = await later(pieces);
    // A job may write faster than anyone reads.
    return grown.some(({ to, size }, index) => index === grown.length - 1 && to < size) ? begin() : grown;
  };

  useTask(async (signal) => {
    await change(begin);
    while (at === undefined && (held.current.at(-1)?.isLive ?? true)) {
      await pause(POLL, signal);
      if (signal.aborted || held.current.length === 0) return;
      if (isFollowing() && !document.hidden) await change(follow);
    }
  }, []);

  return { ...state, loadEarlier: () => void change(earlier), loadLater: () => void change(later) };
}

/** The first pieces, as many as may be held. */
function trimmed(pieces: LogWindow[]): LogWindow[] {
  let bytes = 0;
  return pieces.slice(0, MOST_PIECES).filter(({ from, to }) => (bytes += to - from) <= MOST_BYTES);
}
