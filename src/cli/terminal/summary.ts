// What a person needs once a run has ended: above all, why it failed and where to look.
import { logOf } from '../../launch/files.ts';
import type { Secrets } from '../../launch/secrets.ts';
import { lastLines, printable } from '../../report/log-text.ts';
import { failedJobs } from '../../report/symptoms.ts';
import type { JobRecord } from '../../run/records.ts';
import type { StoredRun } from '../../run/resume.ts';
import { countOf } from '../../run/words.ts';
import { clip, paint, terminalWidth } from './text.ts';

const MOST_FAILURES = 5;
const LOG_LINES = 8;
const LONGEST_LINE = 500;

/** Each failure with its cause, the end of its log and the log's path; then what was skipped, and the way on. */
export function aftermath({ record, jobs }: StoredRun, folder: string, secrets: Secrets): string[] {
  const marked = new Set(
    jobs.filter(({ state }) => 'reason' in state && state.reason === 'marked').map(({ name }) => name),
  );
  const failed = failedJobs(jobs).filter(({ item }) => !item || !marked.has(item.of));
  const lines = failed.slice(0, MOST_FAILURES).flatMap((job) => ['', ...failure(job, folder, secrets)]);
  if (failed.length > MOST_FAILURES) {
    lines.push(
      '',
      `${countOf(failed.length - MOST_FAILURES, 'more job')} failed; \`mgp status ${record.id} --all\` lists them.`,
    );
  }
  for (const { name, attempt } of jobs
    .filter((job) => job.attempt?.sample.skippedItems)
    .slice(0, MOST_FAILURES)) {
    lines.push(
      '',
      `${paint('yellow', `${name} skipped items:`)} ${printable(attempt?.sample.skippedItems ?? '')}`,
    );
  }
  const canResume = (record.status === 'failed' || record.status === 'cancelled') && !record.parent;
  return canResume ? [...lines, '', paint('dim', `To go on from here: mgp resume ${record.id}`)] : lines;
}

function failure({ name, state, attempts }: JobRecord, folder: string, secrets: Secrets): string[] {
  // The rest of a long one, such as a plan's line with its caret, is in the log below.
  const cause = 'message' in state ? printable(state.message?.trim().split('\n')[0] ?? '') : '';
  const heading = `${paint('red', `✗ ${name}`)}${attempts > 1 ? ` (attempt ${attempts})` : ''}: ${cause}`;
  if (attempts === 0) return [heading];
  const log = logOf(folder, name, attempts);
  const room = Math.min(terminalWidth() * 2, LONGEST_LINE) - 4;
  const tail = lastLines(log, LOG_LINES, secrets).map((line) => `  ${paint('dim', '│')} ${clip(line, room)}`);
  return [heading, ...tail, `  ${paint('dim', 'log:')} ${printable(log)}`];
}
