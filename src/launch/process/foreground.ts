// An attempt on this terminal, for `mgp run`: in our process group, and with no limit or log.
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { pathToFileURL } from 'node:url';
import { Failure } from '../../failure.ts';
import type { Outcome } from '../../run/outcome.ts';
import { gateFilesOf } from '../gate/protocol.ts';
import { isTypeScript } from '../is-typescript.ts';
import type { Assignment } from '../launcher.ts';
import { packageFile } from '../package-files.ts';
import { behindNodeGate, type GatedProgram, type Program, programOf } from './command-line.ts';
import { readOutcome, refusal } from './outcome-file.ts';
import { spawn } from './spawn.ts';

/** Whether Node's inspector is open, and whether the job waits for a debugger. */
export type Inspect = 'open' | 'break' | undefined;

export async function runInForeground(
  assignment: Assignment,
  inspect: Inspect,
): Promise<{ outcome: Outcome; exitCode: number }> {
  const files = gateFilesOf(assignment.log);
  const program = programOf(assignment, files);
  const refused = (message: string): { outcome: Outcome; exitCode: number } => ({
    outcome: { kind: 'refused', message },
    exitCode: 127,
  });
  if (!existsSync(program.cwd)) return refused(refusal('cwd', program));
  if (program.isNode && !existsSync(program.file)) return refused(refusal('missing', program));

  const launch = launchOf(assignment, program, inspect);
  const stdio = launch.go
    ? (['ignore', 'inherit', 'inherit', 'pipe'] as const)
    : (['ignore', 'inherit', 'inherit'] as const);
  const child = spawn(launch.argv, { env: program.env, cwd: program.cwd, stdio });
  if ('problem' in child) return refused(await child.problem);
  if (launch.go) child.gate?.write(`${launch.go()}\n`);

  // Ctrl-C reaches the job by itself, but a signal that is sent to us alone does not.
  const passOn = (signal: NodeJS.Signals): void =>
    signal === 'SIGINT' && process.stderr.isTTY ? undefined : child.kill(signal);
  process.on('SIGINT', passOn).on('SIGTERM', passOn);
  const status = await child.exited;
  process.off('SIGINT', passOn).off('SIGTERM', passOn);
  child.release();
  const { outcome } = readOutcome(files, program, status);
  return { outcome, exitCode: status.code ?? 128 + constants.signals[status.signal as NodeJS.Signals] };
}

/** Only a module needs its gate, which calls it. A debugger should stop in a script, not in the gate before it. */
function launchOf(
  assignment: Assignment,
  program: Program,
  inspect: Inspect,
): Pick<GatedProgram, 'argv'> & Partial<GatedProgram> {
  const { file, args, nodeOptions } = program;
  if (!program.isNode && inspect)
    throw new Failure('usage', `Only a Node job can be inspected, and "${assignment.name}" is not one.`);
  if (!program.isNode) return { argv: [file, ...args] };
  if (assignment.job.action.kind !== 'script') {
    const options = inspect ? [...nodeOptions, '--inspect'] : nodeOptions;
    return behindNodeGate(assignment, { ...program, nodeOptions: options }, false, inspect === 'break');
  }
  const loader = isTypeScript(file)
    ? ['--import', pathToFileURL(packageFile('launchers/typescript.mjs')).href]
    : [];
  const inspector = inspect ? [inspect === 'break' ? '--inspect-brk' : '--inspect'] : [];
  return { argv: [process.execPath, ...nodeOptions, ...loader, ...inspector, file, ...args] };
}
