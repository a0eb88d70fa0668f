import { currentBoot, type Identity } from './identity.ts';
import { type ProcessInfo, processTable } from './table.ts';

// Reading every process takes milliseconds, which a hand-over between jobs cannot spare. A pid that
// two looks this close together both list has not changed hands, so only newcomers are read.
const MEMORY_SPAN = 5000;

let census = new Map<number, ProcessInfo>();
let censusAt = -Infinity;
const environments = new WeakMap<ProcessInfo, string>();

/** Each process as it was first seen. A look that is at most `maxAge` old will do. */
function takeCensus(maxAge = 0): Iterable<ProcessInfo> {
  const age = performance.now() - censusAt;
  if (age >= maxAge) {
    const processes = processTable.list(age < MEMORY_SPAN ? census : new Map());
    census = new Map(processes.map((info) => [info.pid, info]));
    censusAt = performance.now();
  }
  return census.values();
}

function environmentOf(info: ProcessInfo): string {
  // It reads as empty in the middle of an exec, so that is not remembered.
  const text = environments.get(info) || processTable.environment(info.pid);
  environments.set(info, text);
  return text;
}

/**
 * The processes of one attempt. One belongs if it is in the leader's group, descends from a member,
 * or has the attempt's mark in its environment; only a daemon that sheds all three gets away.
 */
export class ProcessTree {
  readonly #leader: Identity;
  readonly #mark: string;
  readonly #ownsGroup: boolean;
  /** Pid to start time. */
  #members: Map<number, number>;

  /** `ownsGroup` is false if the leader ended unwatched: its number may have gone to another group since. */
  constructor(leader: Identity, mark: string, ownsGroup: boolean) {
    this.#leader = leader;
    this.#mark = mark;
    this.#ownsGroup = ownsGroup;
    this.#members = new Map([[leader.pid, leader.start]]);
  }

  /** The live ones. */
  members(maxAge = 0): ProcessInfo[] {
    if (this.#leader.boot !== currentBoot()) return [];
    const younger = [...takeCensus(maxAge)].filter(
      ({ start, pid }) => start >= this.#leader.start && pid !== process.pid,
    );
    const members = new Map<number, number>();
    // Again until nothing is added: pids wrap around, so a child may be listed before its parent.
    for (let before = -1; members.size > before;) {
      before = members.size;
      for (const info of younger)
        if (!members.has(info.pid) && this.#claims(info, members)) members.set(info.pid, info.start);
    }
    // A census that has some age may be from before the leader was spawned.
    this.#members = maxAge > 0 ? members.set(this.#leader.pid, this.#leader.start) : members;
    return [...members].flatMap(([pid, start]) => {
      const info = processTable.read(pid);
      return info?.start === start && !info.isZombie ? [info] : [];
    });
  }

  /** Returns those that were there to be signalled. */
  signal(signal: NodeJS.Signals): ProcessInfo[] {
    const members = this.members();
    const group = this.#leader.pid;
    // By group where we can, which also reaches a child that is being forked at this moment.
    const byGroup = this.#ownsGroup && members.some((info) => info.group === group);
    if (byGroup) send(-group, signal);
    for (const info of members) if (!byGroup || info.group !== group) send(info.pid, signal);
    return members;
  }

  signalLeader(signal: NodeJS.Signals): void {
    if (this.members().some(({ pid }) => pid === this.#leader.pid)) send(this.#leader.pid, signal);
  }

  #claims(info: ProcessInfo, members: ReadonlyMap<number, number>): boolean {
    if (this.#members.get(info.pid) === info.start || members.has(info.parent)) return true;
    // The mother's other children are other attempts, unless she is the init that orphans fall to.
    if (info.parent === process.pid && process.pid !== 1) return false;
    return (this.#ownsGroup && info.group === this.#leader.pid) || environmentOf(info).includes(this.#mark);
  }
}

function send(target: number, signal: NodeJS.Signals): void {
  // 0 is our own group, 1 is init, and -1 is everything.
  if (!(Math.abs(target) > 1)) return;
  try {
    process.kill(target, signal);
  } catch {
    // It has just ended, or it runs as another user now; the next look at the tree tells which.
  }
}
