// Two ways to run `true` to its end, with no queue, store or log.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const GATE = fileURLToPath(new URL('../../launchers/gate.sh', import.meta.url));

async function ended(child) {
  const [code] = await once(child, 'exit');
  if (code !== 0) throw new Error(`It exited with ${code}.`);
}

export const STARTS = {
  plain: () => ended(spawn('true', { stdio: 'ignore' })),

  /** The processes that mgp starts for a command: the gate's shell, and the command below it. */
  gated() {
    const child = spawn('/bin/sh', [GATE, '/', 'true'], {
      stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
      detached: true,
    });
    child.stdio[3].on('error', () => {}).write('0\n');
    return ended(child);
  },
};
