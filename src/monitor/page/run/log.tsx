import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../../failure.ts';
import type { JobDetail } from '../../api/shapes.ts';
import { address, amend, withQuery } from '../client/address.ts';
import { request } from '../client/api.ts';
import { useCell } from '../client/cell.ts';
import { Notice } from '../parts/blocks.tsx';
import { IconButton } from '../parts/icon.tsx';
import { LogLines } from './log-lines.tsx';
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
          placeholder="Search the log"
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
        <LogLines key={`${at} ${visit}`} {...source} at={at === undefined ? undefined : Number(at)} />
      )}
    </div>
  );
}
