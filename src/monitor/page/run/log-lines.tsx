import type { ComponentChild, VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatBytes } from '../../../run/words.ts';
import { Empty, Pending } from '../parts/blocks.tsx';
import { useLogPieces } from './log-pieces.ts';

export function LogLines({
  path,
  attempt,
  at,
}: {
  path: string;
  attempt: number;
  at: number | undefined;
}): VNode {
  const view = useRef<HTMLDivElement>(null);
  const [isAtEnd, setAtEnd] = useState(at === undefined);
  const following = useRef(isAtEnd);
  following.current = isAtEnd && at === undefined;
  const isGoingBack = useRef(false);
  const log = useLogPieces(path, { attempt }, at, () => following.current);
  const { pieces } = log;
  const [first, last] = [pieces[0], pieces.at(-1)];

  useLayoutEffect(() => {
    if (following.current) view.current?.scrollTo(0, view.current.scrollHeight);
  }, [pieces]);
  useLayoutEffect(() => {
    const sought = view.current?.querySelector<HTMLElement>('.sought');
    if (sought) view.current?.scrollTo(0, sought.offsetTop - view.current.clientHeight / 3);
  }, [first !== undefined]);

  // Browsers keep the reader's place when text is added above it, except at the very top.
  useLayoutEffect(() => {
    const [, former] = view.current?.querySelector('pre')?.children ?? [];
    if (!isGoingBack.current || !former) return;
    isGoingBack.current = false;
    view.current?.scrollTo(0, (former as HTMLElement).offsetTop - view.current.clientHeight / 3);
  }, [first]);

  if (!first || !last) return <Pending of={log} />;
  if (last.size === 0)
    return <Empty title={last.isLive ? 'Nothing has been printed yet' : 'It printed nothing'} />;
  return (
    <>
      <div
        class="lines"
        ref={view}
        tabIndex={0}
        role="region"
        aria-label="Log"
        onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) =>
          setAtEnd(scrollHeight - scrollTop - clientHeight < 24)
        }
      >
        {first.from > 0 && (
          <button
            type="button"
            onClick={() => {
              isGoingBack.current = true;
              log.loadEarlier();
            }}
          >
            Show earlier ({formatBytes(first.from)})
          </button>
        )}
        <pre>
          {pieces.map(({ from, to, text }) => (
            <Piece key={`${from} ${to}`} text={text} isSought={from === at && at > 0} />
          ))}
        </pre>
        {last.to < last.size && (
          <button type="button" onClick={log.loadLater}>
            Show later ({formatBytes(last.size - last.to)})
          </button>
        )}
      </div>
      <footer>
        <span>{last.size < 1024 ? `${last.size} bytes` : formatBytes(last.size)}</span>
        <span>{log.error}</span>
        {last.isLive &&
          (following.current ? <span class="live">Following</span> : <span>Go to the end to follow</span>)}
      </footer>
    </>
  );
}

const ALARMING = /\b(?:\w*(?:Error|Exception)|error:|ERROR|FATAL|fatal:|FAILED|panic:|Traceback)(?!\w)/;

/** Plain lines share a text node: a piece may hold tens of thousands. */
function Piece({ text, isSought }: { text: string; isSought: boolean }): VNode {
  const parts = useMemo(() => {
    const made: ComponentChild[] = [];
    let plain = '';
    for (const [index, raw] of text.split(/(?<=\n)/).entries()) {
      const line = asTerminalShows(raw);
      const kind = isSought && index === 0 ? 'sought' : ALARMING.test(line.slice(0, 400)) && 'alarming';
      if (kind) made.push(plain, <span class={kind}>{line}</span>);
      plain = kind ? '' : plain + line;
    }
    return [...made, plain];
  }, [text, isSought]);
  return <span>{parts}</span>;
}

/** A progress bar writes over its line again and again. */
function asTerminalShows(line: string): string {
  const shown = line.includes('\r') ? line.slice(line.trimEnd().lastIndexOf('\r') + 1) : line;
  return shown.replace(/[^\P{Cc}\t\n]/gu, '');
}
