// The run's state machine. It reads no clock, file or process, so a live run, a recovery, a
// simulation and a property test all go through `advance`.
import type { Instant } from '../time/units.ts';
import { admit, announceStart, awaitTime, consider, queue, wakeTimeOf } from './admission.ts';
import { begin, conclude, deadlineOf, observe, timeOut, watchDeadline } from './attempts.ts';
import { end, endRun, tellFollowers } from './ending.ts';
import type { RunEvent, Step } from './events.ts';
import { declareHalt, enforceHalt, stopTask } from './halt.ts';
import { markedBy } from './resume.ts';
import { hasEnded } from './records.ts';
import type { Run, Task } from './run.ts';

/** Events may be stale, such as an alarm for a job that has since ended; those change nothing. */
export function advance(run: Run, event: RunEvent, now: Instant): Step {
  if (run.record.status !== 'running') return run.takeStep();
  run.now = now;
  let { halt } = run.record;
  apply(run, event);
  // What a failure rules out is skipped first, so that it keeps the more telling reason.
  workThroughAgenda(run);
  while (run.record.halt !== halt) {
    halt = run.record.halt;
    enforceHalt(run);
    workThroughAgenda(run);
  }
  askForSlots(run);
  if (run.allEnded) endRun(run);
  return run.takeStep();
}

function apply(run: Run, event: RunEvent): void {
  if (event.type === 'opened') return open(run);
  if (event.type === 'windowClosed') return closeWindow(run);
  if (event.type === 'cancelled') {
    declareHalt(run, { reason: 'cancel', message: `stopped by ${event.by}`, forced: event.forced });
    return enforceHalt(run);
  }

  const task = run.task(event.job);
  const { state } = task.record;
  const attempt = state.status === 'running' ? task.record.attempt : null;
  switch (event.type) {
    case 'woke':
      return wake(run, task);
    case 'granted':
      if (state.status === 'waiting' && state.reason === 'slot') begin(run, task, event);
      return;
    case 'sampled':
      if (attempt) observe(run, task, attempt, event.sample);
      return;
    case 'ended':
      if (attempt) conclude(run, task, attempt, event.ending);
      return;
    case 'jobCancelled':
      for (const each of [...(task.items ?? []), task]) cancel(run, each, event.by);
      return;
    case 'marked':
      return mark(run, task, event.by);
  }
}

/** Rebuilds what is derived, and asks again for all that the last mother held. */
function open(run: Run): void {
  const tasks = [...run.tasks.values()];
  for (const task of tasks) {
    const { state, item } = task.record;
    if (hasEnded(state) && !item) tellFollowers(run, task, state);
  }
  for (const task of tasks) reopen(run, task);

  const { window } = run.record;
  if (window && run.now >= window.closesAt) closeWindow(run);
  else if (window) run.ask({ type: 'watchWindow', closesAt: window.closesAt });
}

function reopen(run: Run, task: Task): void {
  const { state, attempt, name } = task.record;
  if (hasEnded(state)) return;
  run.agenda.push(task);
  if (state.status === 'waiting') {
    if (state.reason === 'slot') admit(run, task);
    else if ('until' in state) awaitTime(run, task, state.until);
  } else if (attempt) {
    run.ask({ type: 'adopt', job: name });
    if (attempt.stop) run.ask({ type: 'terminate', job: name, killAt: attempt.stop.killAt });
    watchDeadline(run, task, attempt);
    if (!task.record.item) announceStart(run, task);
  }
}

function closeWindow(run: Run): void {
  declareHalt(run, { reason: 'window', message: 'had not started when the window closed', forced: false });
  enforceHalt(run);
}

function wake(run: Run, task: Task): void {
  const { state, attempt, name } = task.record;
  const isRunning = state.status === 'running' && attempt !== null;
  const at = isRunning
    ? deadlineOf(task, attempt)
    : 'until' in state
      ? wakeTimeOf(task, state.until)
      : undefined;
  if (at === undefined) return;
  if (run.now < at) run.ask({ type: 'wake', job: name, at });
  else if (isRunning) timeOut(run, task);
  else queue(run, task);
}

function cancel(run: Run, task: Task, by: string): void {
  // The attempt may have failed or timed out first. That stays its verdict, but no retry follows.
  if (task.record.state.status === 'running') run.update(task, { failures: task.job.retry.times });
  stopTask(run, task, { status: 'cancelled', reason: 'cancel', message: `stopped by ${by}` }, false);
}

function mark(run: Run, task: Task, by: string): void {
  const { state } = task.record;
  if (state.status === 'succeeded' || state.status === 'running' || state.reason === 'items') return;
  // Followers were told of the first ending, and what they made of it stands until a resume.
  if (hasEnded(state)) run.update(task, { state: { ...state, ...markedBy(by) } });
  else end(run, task, markedBy(by), null, run.now);
}

function workThroughAgenda(run: Run): void {
  // The loop also reaches the tasks that `consider` adds.
  for (const task of run.agenda) consider(run, task);
  run.agenda.length = 0;
}

function askForSlots(run: Run): void {
  const ready = run.ready.splice(0).filter(({ record }) => record.state.status === 'waiting');
  // The sort is stable, which keeps items in order.
  ready.sort((a, b) => b.job.priority - a.job.priority || a.job.position - b.job.position);
  for (const { record } of ready) run.ask({ type: 'queue', job: record.name });
}
