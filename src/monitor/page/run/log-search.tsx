import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../../failure.ts';
import { countOf, formatBytes } from '../../../run/words.ts';
import type { LogMatches } from '../../api/shapes.ts';
import { linkTo, withQuery } from '../client/address.ts';
import { get, pause } from '../client/api.ts';
import { useTask } from '../client/resource.ts';
import { Empty } from '../parts/blocks.tsx';

const AT_A_TIME = 200;
const TYPING = 200;

interface Props {
  readonly path: string;
  readonly attempt: number;
  readonly job: string;
  readonly phrase: string;
}

export function LogSearch({ path, attempt, job, phrase }: Props): VNode {
  const [found, setFound] = useState<LogMatches & { error?: string }>({ matches: [], next: 0, size: 0 });
  const [wanted, setWanted] = useState(AT_A_TIME);
  useTask(
    async (signal) => {
      await pause(TYPING, signal);
      let sofar = found;
      try {
        while (sofar.next !== null && sofar.matches.length < wanted) {
          const query = { attempt, q: phrase, from: sofar.next, limit: AT_A_TIME };
          const part = await get<LogMatches>(withQuery(`${path}/search`, query), signal);
          setFound((sofar = { ...part, matches: [...sofar.matches, ...part.matches] }));
        }
      } catch (error) {
        if (!signal.aborted) setFound({ ...sofar, error: messageOf(error) });
      }
    },
    [wanted],
  );

  const { matches, next, size, error } = found;
  const isResting = next !== null && matches.length >= wanted;
  const progress = next ? `searched ${formatBytes(next)} of ${formatBytes(size)}` : 'searching…';
  return (
    <>
      <div class="lines" role="region" aria-label="Matches">
        {next === null && matches.length === 0 && <Empty title="No line holds that" />}
        {matches.map(({ offset, text }) => (
          <a key={offset} class="match" href={linkTo.here({ job, at: offset })} title="Show it in the log">
            <Marked text={text} phrase={phrase} />
          </a>
        ))}
        {isResting && (
          <button type="button" onClick={() => setWanted(matches.length + AT_A_TIME)}>
            Search on
          </button>
        )}
      </div>
      <footer aria-live="polite">
        <span>{countOf(matches.length, 'line')}</span>
        <span>{error ?? (next === null ? '' : progress)}</span>
      </footer>
    </>
  );
}

function Marked({ text, phrase }: { text: string; phrase: string }): VNode {
  const parts = text.split(new RegExp(`(${phrase.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')})`, 'i'));
  return <>{parts.map((part, index) => (index % 2 === 1 ? <mark>{part}</mark> : part))}</>;
}
