// What the OS says of its processes: /proc on Linux, `ps` elsewhere.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';

export interface ProcessInfo {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** In the system's own unit. It orders processes, and tells a pid's holders apart. */
  readonly start: number;
  readonly isZombie: boolean;
  readonly name: string;
}

export interface ProcessTable {
  /** Differs after each boot. */
  boot(): string;
  read(pid: number): ProcessInfo | undefined;
  /** Every process. For a pid in `known` it may give that entry instead of reading it again. */
  list(known: ReadonlyMap<number, ProcessInfo>): ProcessInfo[];
  /** Text that holds `NAME=value` for each variable that the process began with; empty if it cannot be read. */
  environment(pid: number): string;
}

const statBuffer = Buffer.allocUnsafe(1024);

function readStat(pid: number): ProcessInfo | undefined {
  let text: string;
  try {
    const descriptor = openSync(`/proc/${pid}/stat`, 'r');
    try {
      text = statBuffer.toString('utf8', 0, readSync(descriptor, statBuffer));
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    // Running out of descriptors, say, must not pass for the process being gone.
    if (['ENOENT', 'ESRCH', 'EACCES', 'EPERM'].includes(String((error as NodeJS.ErrnoException).code)))
      return undefined;
    throw error;
  }
  // The name may hold spaces and brackets of its own.
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ', 20);
  return {
    pid,
    parent: Number(fields[1]),
    group: Number(fields[2]),
    start: Number(fields[19]),
    // A leader whose other threads still run shows as a zombie too.
    isZombie: (fields[0] === 'Z' || fields[0] === 'X') && Number(fields[17]) <= 1,
    name: text.slice(text.indexOf('(') + 1, nameEnd),
  };
}

export const procTable: ProcessTable = {
  boot: () => readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim(),
  read: readStat,
  list(known) {
    const found = new Map<number, ProcessInfo>();
    // A process that is gone by the time it is read may have forked first, as a daemon does.
    for (let pass = 0, isWhole = false; pass < 3 && !isWhole; pass += 1) {
      isWhole = true;
      for (const name of readdirSync('/proc')) {
        const pid = Number(name);
        if (!pid || found.has(pid)) continue;
        const info = known.get(pid) ?? readStat(pid);
        if (info) found.set(pid, info);
        if (!info || (info.isZombie && !known.has(pid))) isWhole = false;
      }
    }
    return [...found.values()];
  },
  environment(pid) {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8');
    } catch {
      return '';
    }
  },
};

function ps(...args: string[]): string {
  try {
    const env = { PATH: '/bin:/usr/bin', LC_ALL: 'C', TZ: 'UTC' };
    return execFileSync('ps', args, { env, encoding: 'utf8', maxBuffer: Infinity, stdio: 'pipe' });
  } catch (error) {
    // This is how ps says that no process matched.
    if ((error as { status?: number }).status === 1) return '';
    throw error;
  }
}

function psList(...selection: string[]): ProcessInfo[] {
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart', 'ucomm'].flatMap((column) => [
    '-o',
    `${column}=`,
  ]);
  const rows = ps(...selection, ...columns).matchAll(
    /^ *(\d+) +(\d+) +(\d+) +(\S+) +(\w+ \w+ +\d+ [\d:]+ \d+) +(.*)$/gm,
  );
  return [...rows].map(([, pid, parent, group, state = '', start, name = '']) => ({
    pid: Number(pid),
    parent: Number(parent),
    group: Number(group),
    start: Date.parse(`${start} UTC`),
    isZombie: state.startsWith('Z'),
    name: name.trim(),
  }));
}

export const psTable: ProcessTable = {
  boot: () => execFileSync('/usr/sbin/sysctl', ['-n', 'kern.bootsessionuuid'], { encoding: 'utf8' }).trim(),
  read: (pid) => psList('-p', String(pid))[0],
  list: () => psList('-A'),
  environment: (pid) => ps('eww', '-o', 'command=', '-p', String(pid)),
};

export const processTable = process.platform === 'linux' ? procTable : psTable;
