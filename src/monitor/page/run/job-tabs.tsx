import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatBytes } from '../../../run/words.ts';
import { formatDuration } from '../../../time/duration.ts';
import type { JobDetail } from '../../api/shapes.ts';
import { linkTo } from '../client/address.ts';
import { Empty, Facts, Pending } from '../parts/blocks.tsx';
import { Status } from '../parts/icon.tsx';
import { Time, Took } from '../parts/time.tsx';
import { useLogPieces } from './log-pieces.ts';

const MOST_OF_RESULT = 100_000;

export function Result({ job: { result } }: { job: JobDetail }): VNode {
  const text = useMemo(() => JSON.stringify(result, null, 2), [result]);
  if (result === null) return <Empty title="It gave no result" />;
  return (
    <div class="lines" tabIndex={0} role="region" aria-label="Result">
      <pre>{text.slice(0, MOST_OF_RESULT)}</pre>
      {text.length > MOST_OF_RESULT && (
        <Empty title="The rest is too long to show">The API gives all of it.</Empty>
      )}
    </div>
  );
}

export function Attempts({ job }: { job: JobDetail }): VNode {
  if (job.history.length === 0) return <Empty title="There has been no attempt" />;
  return (
    <div class="sheet">
      <table>
        <thead>
          <tr>
            <th>Attempt</th>
            <th>Outcome</th>
            <th>Started</th>
            <th class="number">Took</th>
            <th class="number">CPU</th>
            <th class="number">Memory</th>
          </tr>
        </thead>
        <tbody>
          {job.history.map((attempt) => (
            <tr key={attempt.number}>
              <td>
                <a href={linkTo.here({ job: job.name, tab: null, at: null, attempt: attempt.number })}>
                  Log {attempt.number}
                </a>
                <small>{attempt.pid !== null && `pid ${attempt.pid}`}</small>
              </td>
              <td class="wraps">
                <Status of={attempt.status} />
                <small>{attempt.message}</small>
              </td>
              <td>{attempt.startedAt && <Time at={attempt.startedAt} withSeconds />}</td>
              <td class="number">
                <Took of={attempt} />
              </td>
              <td class="number">{attempt.cpuMs !== null && formatDuration(attempt.cpuMs)}</td>
              <td class="number">
                {attempt.peakMemoryBytes !== null && formatBytes(attempt.peakMemoryBytes)}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Batch({
  path,
  job,
  skippedCount,
}: {
  path: string;
  job: JobDetail;
  skippedCount: number;
}): VNode {
  const inWords = (name: string): string =>
    name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return (
    <div class="sheet counters">
      <Facts
        of={Object.entries(job.counters ?? {}).map(([name, count]) => [
          inWords(name),
          count.toLocaleString('en'),
        ])}
      />
      {job.skippedItems !== null && <SkippedItems key={skippedCount} path={`${path}/skipped`} />}
    </div>
  );
}

function SkippedItems({ path }: { path: string }): VNode {
  const file = useLogPieces(path, {}, 0, () => false);
  const last = file.pieces.at(-1);
  if (!last) return <Pending of={file} />;
  const lines = file.pieces
    .map(({ text }) => text)
    .join('')
    .split('\n');
  return (
    <>
      <table aria-label="Skipped items">
        <thead>
          <tr>
            <th>Skipped</th>
            <th>Why, and what it held</th>
          </tr>
        </thead>
        <tbody>{lines.map((line) => line !== '' && <SkippedItem line={line} />)}</tbody>
      </table>
      {last.to < last.size && (
        <button type="button" onClick={file.loadLater}>
          Show more
        </button>
      )}
    </>
  );
}

function SkippedItem({ line: text }: { line: string }): VNode {
  // Any job may name such a file, so a line need not be a batch job's.
  const { phase, record, line, error, raw, item } = fieldsOf(text);
  const shown = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  return (
    <tr>
      <td>
        {line === undefined ? record !== undefined && `record ${shown(record)}` : `line ${shown(line)}`}
        <small>{phase !== undefined && `on ${shown(phase)}`}</small>
      </td>
      <td class="wraps">
        {shown(error)}
        <small>
          <code>{shown(raw ?? item ?? text)}</code>
        </small>
      </td>
    </tr>
  );
}

function fieldsOf(line: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(line) as object) };
  } catch {
    return {};
  }
}
