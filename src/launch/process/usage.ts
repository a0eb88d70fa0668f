import type { Sample } from '../../run/records.ts';
import type { ProcessTree } from './tree.ts';

// pidusage keeps a descriptor open for each pid until this long after it was last asked about.
const MAX_AGE = 3000;

// Attempts that are sampled on the same beat share one look at the process table.
const SAME_BEAT = 50;

/** The CPU time and memory of a whole process tree. */
export class Usage {
  readonly #tree: ProcessTree;
  /** By pid, for live processes. */
  #cpuMs = new Map<number, number>();
  #endedCpuMs = 0;
  #peakMemoryBytes = 0;
  #last: { at: number; cpuMs: number } | undefined;

  constructor(tree: ProcessTree) {
    this.#tree = tree;
  }

  /** Empty if the tree has just ended. */
  async measure(): Promise<Sample> {
    const { default: pidusage } = await import('pidusage');
    const pids = this.#tree.members(SAME_BEAT).map(({ pid }) => pid);
    // It rejects when there are no pids, or all have gone.
    const stats = Object.values(await pidusage(pids, { maxage: MAX_AGE }).catch(() => ({}))).filter(Boolean);
    if (stats.length === 0) return {};

    const live = new Map(stats.map(({ pid, ctime }) => [pid, ctime]));
    for (const [pid, cpuMs] of this.#cpuMs) if (!live.has(pid)) this.#endedCpuMs += cpuMs;
    this.#cpuMs = live;

    const at = performance.now();
    const cpuMs = Math.round(stats.reduce((sum, { ctime }) => sum + ctime, this.#endedCpuMs));
    const memoryBytes = stats.reduce((sum, { memory }) => sum + memory, 0);
    const since = this.#last ?? { at: at - Math.max(1, ...stats.map(({ elapsed }) => elapsed)), cpuMs: 0 };
    const cpuPercent = Math.max(0, Math.round((100 * (cpuMs - since.cpuMs)) / (at - since.at)));
    this.#last = { at, cpuMs };
    this.#peakMemoryBytes = Math.max(this.#peakMemoryBytes, memoryBytes);
    return { cpuMs, cpuPercent, memoryBytes, peakMemoryBytes: this.#peakMemoryBytes };
  }
}
