import { Failure } from '../../failure.ts';
import { loadPlan } from '../../plan/load.ts';
import type { Job, Plan } from '../../plan/plan.ts';
import { stampOf } from '../../plan/stamp.ts';
import { didYouMean } from '../../plan/suggest.ts';
import { listOf } from '../../run/words.ts';
import type { Log } from '../connection.ts';

interface Copy {
  readonly path: string;
  stamp: string;
  plan: Promise<Plan>;
}

/** A worker's own copies of its plans, which alone say what it may run. */
export class Plans {
  readonly #worker: string;
  readonly #copies: readonly Copy[];
  readonly #log: Log;

  private constructor(worker: string, copies: readonly Copy[], log: Log) {
    this.#worker = worker;
    this.#copies = copies;
    this.#log = log;
  }

  /** Throws a Failure if a plan is wrong, or has nothing for this worker. */
  static async load(worker: string, paths: readonly string[], log: Log): Promise<Plans> {
    const copies: Copy[] = [];
    const labels = new Set<string>();
    for (const path of paths) {
      const stamp = stampOf(path);
      const plan = await loadPlan(path);
      const workers = new Set([...plan.jobs.values()].flatMap((job) => job.worker ?? []));
      if (!workers.has(worker)) {
        throw new Failure(
          'usage',
          `No job of ${path} has "worker": "${worker}"${didYouMean(worker, workers) || '.'}`,
        );
      }
      if (labels.has(plan.label)) {
        throw new Failure(
          'usage',
          `Two of the plans are called "${plan.label}"; give each a "name" of its own.`,
        );
      }
      labels.add(plan.label);
      copies.push({ path: plan.path, stamp, plan: Promise.resolve(plan) });
    }
    return new Plans(worker, copies, log);
  }

  /** As their files are now. One whose file has been broken stays as it was. */
  current(): Promise<Plan[]> {
    return Promise.all(this.#copies.map((copy) => this.#refresh(copy)));
  }

  /** Throws a Failure that says what this worker lacks. */
  async find(label: string, name: string): Promise<{ plan: Plan; job: Job }> {
    const plans = await this.current();
    const plan = plans.find((each) => each.label === label);
    if (!plan) {
      const labels = listOf(plans.map((each) => `"${each.label}"`));
      const advice = 'A "name" in the plan makes it the same on every machine';
      throw new Failure('usage', `the worker has no plan "${label}", only ${labels}. ${advice}`);
    }
    const job = plan.jobs.get(name);
    if (!job) throw new Failure('usage', `the worker's plan ${plan.path} has no job "${name}"`);
    if (job.worker !== this.#worker) {
      throw new Failure(
        'usage',
        `the worker's plan ${plan.path} does not give "${name}" to "${this.#worker}"`,
      );
    }
    return { plan, job };
  }

  #refresh(copy: Copy): Promise<Plan> {
    const stamp = stampOf(copy.path);
    if (stamp === copy.stamp) return copy.plan;
    const lastGood = copy.plan;
    copy.stamp = stamp;
    copy.plan = loadPlan(copy.path).catch((error: unknown) => {
      if (!(error instanceof Failure)) throw error;
      this.#log('warn', `${error.message}\nThe last good plan stays in use.`);
      return lastGood;
    });
    return copy.plan;
  }
}
