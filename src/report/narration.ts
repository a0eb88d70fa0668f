// A run's changes as sentences: the same on a terminal, in the mother's log and in a `plan` job's log.
import { hasEnded, type JobRecord, type RunRecord } from '../run/records.ts';
import { describeWait } from '../run/words.ts';
import { formatDuration } from '../time/duration.ts';
import type { Instant } from '../time/units.ts';
import { formatLocal, type Zone } from '../time/zone.ts';
import { printable } from './log-text.ts';

export type Opening = 'begun' | 'recovered' | 'resumed';

const OPENINGS: Readonly<Record<Opening, string>> = {
  begun: 'begins',
  recovered: 'was interrupted; finishing it',
  resumed: 'resumes',
};

export function tellOpening(run: RunRecord, how: Opening): string {
  return `run ${run.id} of ${printable(run.plan)} ${OPENINGS[how]}`;
}

export function tellNotRun({ id, plan, dueAt, status, message }: RunRecord, zone: Zone): string {
  return printable(`run ${id} of ${plan}, due ${formatLocal(dueAt, zone)}, ${status}: ${message}`);
}

/** For a run that its mother has closed: whether she let go of it before its slot had come. */
export function isWithdrawn(run: RunRecord): boolean {
  return run.status === 'running' && run.startedAt > Date.now();
}

export function tellEnding(run: RunRecord): string {
  if (isWithdrawn(run)) return `run ${run.id} of ${printable(run.plan)} was not due yet, and is withdrawn`;
  if (run.status === 'running')
    return `run ${run.id} of ${printable(run.plan)} is left to the next mother; its jobs run on`;
  const took = formatDuration((run.endedAt ?? 0) - (run.resumedAt ?? run.startedAt));
  const ending = run.status === 'succeeded' ? `succeeded in ${took}` : `${run.status} after ${took}`;
  return printable(`run ${run.id} of ${run.plan} ${ending}${run.message ? `: ${run.message}` : ''}`);
}

/** Not when it is told: a timed job is stored as running a moment before its go. */
export function timeOfTransition({ state, attempt }: JobRecord, now: Instant): Instant {
  if (hasEnded(state)) return state.endedAt;
  return state.status === 'running' ? (attempt?.startedAt ?? now) : now;
}

/** What follows the job's name; nothing for a state that is only passed through. */
export function tellTransition(job: JobRecord, zone: Zone): string | undefined {
  const { state, attempt, startedAt } = job;
  if (state.status === 'running') {
    const notes = [
      job.attempts > 1 && `attempt ${job.attempts}`,
      attempt?.sample.pid && `pid ${attempt.sample.pid}`,
    ];
    return `${attempt?.sample.waitingFor ?? 'started'}${notes.some(Boolean) ? ` (${notes.filter(Boolean).join(', ')})` : ''}`;
  }
  if (!hasEnded(state)) {
    const when = (instant: number): string => `at ${formatLocal(instant, zone)}`;
    return 'until' in state ? printable(describeWait(job, state, () => undefined, when)) : undefined;
  }
  const took =
    startedAt === null
      ? ''
      : ` ${state.status === 'succeeded' ? 'in' : 'after'} ${formatDuration(state.endedAt - startedAt)}`;
  const where = attempt?.sample.host === undefined ? '' : ` on ${attempt.sample.host}`;
  return printable(`${state.status}${where}${took}${state.message ? `: ${state.message}` : ''}`);
}
