import { uptime } from 'node:os';
import { type Instant, SECOND } from '../../time/units.ts';
import { processTable } from './table.ts';

/** A pid alone names whichever process holds it now; with its start time and the boot, it names one for ever. */
export type Identity = { readonly pid: number; readonly start: number; readonly boot: string };

let boot: string | undefined;

export function currentBoot(): string {
  return (boot ??= processTable.boot());
}

export function bootTime(): Instant {
  return Date.now() - Math.round(uptime() * SECOND);
}

/** For this process, or a child of it that has not been reaped. */
export function identityOf(pid: number): Identity {
  return { pid, start: processTable.read(pid)?.start ?? -1, boot: currentBoot() };
}

/** A zombie has ended; it only waits for a parent that may never ask. */
export function isAlive(identity: Identity): boolean {
  const info = identity.boot === currentBoot() ? processTable.read(identity.pid) : undefined;
  return info !== undefined && info.start === identity.start && !info.isZombie;
}
