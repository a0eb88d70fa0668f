// A `module` job in its own process.
import { writeFileSync } from 'node:fs';
import { messageOf } from '../../failure.ts';
import { contextOf, describeThrown, loadJob, nativeRequire, NotAJob } from '../job-module.ts';
import { encodeResult } from '../result.ts';
import { Secrets } from '../secrets.ts';
import type { Recorder } from './farewell.ts';
import type { GateFiles, Order } from './protocol.ts';
import { readAncestors } from './result-files.ts';

type Call = NonNullable<Order['call']>;

export async function callModule(
  file: string,
  call: Call,
  files: GateFiles,
  recorder: Recorder,
): Promise<never> {
  const fail = (error: unknown): never => {
    recorder.error = messageOf(error);
    console.error(describeThrown(error));
    process.exit(1);
  };
  process.on('uncaughtExceptionMonitor', (error) => {
    if (process.listenerCount('uncaughtException') === 0) recorder.error = messageOf(error);
  });
  process.once('beforeExit', () =>
    fail(new NotAJob('its call never settled, and nothing was left that could settle it')),
  );

  let signal: AbortSignal | undefined;
  const context = contextOf(call.facts, {
    shared: call.hasShared ? new Map() : undefined,
    env: () => process.env,
    parents: () => readAncestors(call.resultsDir, call.parents, new Secrets(call.secrets)),
    signal: () => (signal ??= abortOnSigterm()),
    write: (text) => process.stdout.write(text),
    report: (sample) => recorder.report(sample),
  });
  try {
    const job = await loadJob(file);
    if (call.pause) (nativeRequire('node:inspector') as typeof import('node:inspector')).waitForDebugger();
    // oxlint-disable-next-line no-debugger -- `mgp run --inspect-brk` stops here, one step from the job
    if (call.pause) debugger;
    const result = encodeResult(await job(context));
    if (result !== 'null') writeFileSync(files.result, result, { mode: 0o600 });
  } catch (error) {
    fail(error);
  }
  // Under `mgp run` the output may be a pipe, which Node writes to in the background.
  if (call.facts.run.id === 0) await Promise.all([process.stdout, process.stderr].map(drained));
  process.exit();
}

/** Only a job that takes the signal is given time to heed it; SIGTERM ends any other at once. */
function abortOnSigterm(): AbortSignal {
  const controller = new AbortController();
  // The job may be waiting for nothing but this, and a signal handler keeps no process alive.
  const alive = setInterval(() => {}, 2 ** 30);
  process.on('SIGTERM', () => {
    clearInterval(alive);
    controller.abort();
  });
  return controller.signal;
}

function drained(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write('', resolve));
}
