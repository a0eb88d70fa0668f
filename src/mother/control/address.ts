import { mkdtempSync, rmdirSync, symlinkSync, unlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Owner } from '../../store/owner.ts';

// macOS allows 104 bytes and Linux 108, and a longer path is silently cut.
const LONGEST_ADDRESS = 100;

/** Its folder has mode 0700, which is what keeps other users out. */
export function socketOf(stateDir: string, { pid, token }: Owner): string {
  return join(stateDir, 'control', `${pid}-${token}.sock`);
}

/** Calls `use` with an address for the socket that is short enough: if need be, through a link that lasts as long as the call. */
export async function withAddress<T>(socket: string, use: (address: string) => Promise<T>): Promise<T> {
  if (Buffer.byteLength(socket) <= LONGEST_ADDRESS) return use(socket);
  // Not the user's temporary folder, which may be long too.
  const link = join(mkdtempSync('/tmp/mgp-'), 'to');
  symlinkSync(dirname(socket), link);
  try {
    return await use(join(link, basename(socket)));
  } finally {
    unlinkSync(link);
    rmdirSync(dirname(link));
  }
}
