import { randomUUID } from 'node:crypto';
import { gateFilesOf } from '../gate/protocol.ts';
import { foregone, type Launcher } from '../launcher.ts';
import { behindNodeGate, behindShellGate, bootsHarmlessly, programOf } from './command-line.ts';
import { ProcessExecution, type ProcessHandle } from './execution.ts';
import { identityOf } from './identity.ts';
import { spawnAtGate } from './spawn.ts';

/** Runs each attempt in a fresh process of its own, behind a gate. */
export const processLauncher: Launcher = {
  spawnsAhead: (assignment) => !assignment.job.needsResults && bootsHarmlessly(assignment),

  prepare(assignment, hasTime) {
    const stem = assignment.log.replace(/log$/, randomUUID().slice(0, 8));
    const files = gateFilesOf(stem);
    const program = programOf(assignment, files);
    const gated = program.isNode ? behindNodeGate(assignment, program, hasTime) : behindShellGate(program);
    const child = spawnAtGate(program, gated, assignment.log, files);
    if ('problem' in child) {
      return foregone(
        child.problem.then((message) => ({ kind: 'refused', message })),
        Date.now(),
      );
    }
    const subject = assignment.setting.secrets.mask({ file: program.file, cwd: program.cwd });
    const handle: ProcessHandle = { ...identityOf(child.pid), ...subject, stem, isNode: program.isNode };
    return new ProcessExecution(assignment, handle, { child, go: (notBefore) => gated.go(notBefore) });
  },

  adopt(assignment, { handle, sample, startedAt }) {
    if ('stem' in handle) return new ProcessExecution(assignment, handle as ProcessHandle, sample);
    // No process was ever made, and the last mother did not live to store why.
    return foregone({ kind: 'unstarted' }, startedAt);
  },
};
