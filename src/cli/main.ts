// The entry of the bundle that launchers/mgp.cjs and launchers/nested-mother.cjs load.
import { CommanderError } from 'commander';
import { Failure } from '../failure.ts';
import type { JobContext } from '../job-context.ts';
import type { Json } from '../json.ts';
import type { NestedRequest } from '../launch/process/command-line.ts';
import { asDetached } from '../mother/detached.ts';
import { keepHeapLean } from './lean-heap.ts';
import { programFor } from './program.ts';
import { complain, flushOutput } from './terminal/output.ts';

// Not Node's 1, which means a failed run: a service restarts after this, and not after that.
const BUG = 70;

export async function main(args: readonly string[], afterRun: () => void): Promise<never> {
  const blameBug = (): void => void (process.exitCode = BUG);
  process.on('exit', blameBug);
  const detached = asDetached();
  const underLaunchd = process.env['MGP_UNDER_LAUNCHD'] !== undefined;
  Reflect.deleteProperty(process.env, 'MGP_UNDER_LAUNCHD');

  const undoLeanHeap = keepHeapLean();
  const exitCode = await execute(args).catch((error: unknown) => {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (!(error instanceof Failure)) throw error;
    detached?.announce(error);
    complain(error.message);
    return error.exitCode;
  });
  undoLeanHeap();
  if (args[0] === 'start' && exitCode === 0) afterRun();
  await flushOutput();
  process.off('exit', blameBug);
  // In-process jobs may have left timers and sockets open.
  process.exit(underLaunchd && exitCode <= 2 ? 0 : exitCode);
}

async function execute(args: readonly string[]): Promise<number> {
  if (process.platform === 'win32') {
    throw new Failure(
      'usage',
      'mgp does not run on Windows yet: it needs process groups and signals. Use WSL.',
    );
  }
  let exitCode = 0;
  const program = await programFor(args, (code) => (exitCode = code));
  await program.parseAsync(args, { from: 'user' });
  return exitCode;
}

export async function runNestedPlan(context: JobContext<NestedRequest>): Promise<Record<string, Json>> {
  const [{ withMother }, { runNested }, { showLines }] = await Promise.all([
    import('../mother/mother.ts'),
    import('../mother/nested.ts'),
    import('./terminal/lines.ts'),
  ]);
  const { signal, params } = context;
  return withMother(params, (mother) => {
    const cancel = (): void => mother.cancel(`run ${context.run.id}`);
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel);
    showLines(mother);
    return runNested(mother, context);
  });
}
