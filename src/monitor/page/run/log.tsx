import type { ComponentChild, VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../failure.ts';
import { formatBytes } from '../../../run/words.ts';
import type { JobDetail } from '../../api/shapes.ts';
import { address, amend, withQuery } from '../client/address.ts';
import { request } from '../client/api.ts';
import { useCell } from '../client/cell.ts';
import { Empty, Notice, Pending } from '../parts/blocks.tsx';
import { IconButton } from '../parts/icon.tsx';
import { useLogPieces } from './log-pieces.ts';
import { LogSearch } from './log-search.tsx';

interface Props {
  readonly path: string;
  readonly job: JobDetail;
  readonly attempt: number;
}

export function Log({ path, job, attempt }: Props): VNode {
  const { q = '', at } = useCell(address).query;
  const [error, setError] = useState<string>();
  const [visit, setVisit] = useState(0);
  const source = { path: `${path}/log`, attempt };
  const jump = (to: number | null): void => {
    amend({ job: job.name, at: to, q: null });
    setVisit(visit + 1);
  };
  async function download(): Promise<void> {
    const response = await request(withQuery(`${source.path}/text`, { attempt }));
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement('a'), { href, download: `${job.name}-${attempt}.log` }).click();
    URL.revokeObjectURL(href);
  }
  return (
    <div class="log">
      <div class="tools">
        <input
          type="search"
          aria-label="Search the log"
          placeholder="Search the whole log"
          data-key="/"
          maxLength={200}
          value={q}
          onInput={(event) => amend({ job: job.name, q: event.currentTarget.value, at: null })}
        />
        {job.attempts > 1 && (
          <select
            aria-label="Attempt"
            value={attempt}
            onChange={(event) => amend({ job: job.name, attempt: event.currentTarget.value, at: null })}
          >
            {job.history.map(({ number }) => (
              <option key={number} value={number}>
                Attempt {number}
              </option>
            ))}
          </select>
        )}
        <IconButton icon="start" label="Start of the log" onClick={() => jump(0)} />
        <IconButton icon="end" label="End of the log" onClick={() => jump(null)} />
        <IconButton
          icon="download"
          label="Download the log"
          onClick={() => void download().catch((thrown) => setError(messageOf(thrown)))}
        />
      </div>
      {error && <Notice>{error}</Notice>}
      {q && at === undefined ? (
        <LogSearch key={q} {...source} phrase={q} job={job.name} />
      ) : (
        <Lines key={`${at} ${visit}`} {...source} at={at === undefined ? undefined : Number(at)} />
      )}
    </div>
  );
}

function Lines({ path, attempt, at }: { path: string; attempt: number; at: number | undefined }): VNode {
  const view = useRef<HTMLDivElement>(null);
  const [isAtEnd, setAtEnd] = useState(at === undefined);
  const following = useRef(isAtEnd);
  following.current = isAtEnd && at === undefined;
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
          <button type="button" onClick={log.loadEarlier}>
            Show earlier ({formatBytes(first.from)})
          </button>
        )}
        <pre>
          {pieces.map(({ from, text }) => (
            <Piece key={from} text={text} isSought={from === at && at > 0} />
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
