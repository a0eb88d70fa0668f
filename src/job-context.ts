// Parameters, results and items are whatever JSON the plan's author chose, and a job should be able
// to use them without a cast. The type parameters are there for those who want them checked.
// oxlint-disable-next-line typescript/no-explicit-any
export type Unchecked = any;

export interface RunContext {
  /** 0 under `mgp run`, which records nothing. */
  readonly id: number;
  /** Unlike `id`, it never repeats in another state folder. */
  readonly uuid: string;
  readonly plan: string;
  /** UTC, as `Date#toISOString`. */
  readonly dueAt: string;
  /** The earliest due time that no successful run has covered yet. */
  readonly firstDueAt: string;
  /** The due date in the plan's zone, as `YYYY-MM-DD`. */
  readonly date: string;
}

/** What the default export of a `module` job is called with. */
export interface JobContext<
  Params = Record<string, Unchecked>,
  Results = Record<string, Unchecked>,
  Item = Unchecked,
> {
  readonly params: Params;
  readonly env: Record<string, string | undefined>;
  /** The results of the jobs that this one waits for, directly or not. */
  readonly results: Results;
  /** This job's element of `each`. */
  readonly item: Item;
  readonly run: RunContext;
  /** The job's name; `load[3]` for an item of `each`. */
  readonly job: string;
  /** Counts from 1, and goes on counting after a resume. */
  readonly attempt: number;
  /** 1, and one more each time a resume repeats this job after it had succeeded. */
  readonly pass: number;
  /** A folder for this job's own files, kept across attempts and pruned with the run. Create it to use it. */
  readonly workDir: string;
  /** Aborts on a stop or a timeout. */
  readonly signal: AbortSignal;
  /** Writes a line to the job's log, formatted as by `console.log`. */
  readonly log: (...values: unknown[]) => void;
  readonly progress: (done: number, total?: number) => void;
  /** Sets the report's `counters`, and its `skippedItems`: the path of a file of what was left out. */
  readonly count: (counters: Readonly<Record<string, number>>, skippedItems?: string) => void;
  /** In-process jobs only: one live map for the run, for what JSON cannot carry. */
  readonly shared?: Map<unknown, Unchecked>;
}
