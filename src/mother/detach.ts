import type { Socket } from 'node:net';
import { Failure } from '../failure.ts';
import { packageFile } from '../launch/package-files.ts';
import { spawn } from '../launch/process/spawn.ts';
import { readMessage } from './control/protocol.ts';
import { type Announcement, ORIGIN_VARIABLE } from './detached.ts';

/**
 * Runs `mgp ...args` as a mother who outlives this process, and returns once she is at work.
 * `origin` is recorded with her runs.
 */
export async function detachMother(
  args: readonly string[],
  origin: string,
): Promise<{ pid: number; run: number | null }> {
  const child = spawn([process.execPath, packageFile('launchers/mgp.cjs'), ...args], {
    env: { ...process.env, [ORIGIN_VARIABLE]: origin },
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
    detached: true,
  });
  if ('problem' in child) throw new Failure('usage', `No mother could be started: ${await child.problem}.`);
  const announcement = await readMessage<Announcement>(child.gate as Socket);
  child.release();
  if (!announcement)
    throw new Failure('state', "The mother ended before she began; see the state folder's mother.log.");
  if ('failure' in announcement) throw new Failure(announcement.failure.kind, announcement.failure.message);
  return { pid: child.pid, run: announcement.run };
}
