import { topologicalOrder } from './graph.ts';
import type { Job, Plan } from './plan.ts';

export interface Question {
  readonly job: Job;
  readonly ancestor: Job;
}

/**
 * The questions whose `job` does not wait for its `ancestor`, directly or not. A set of ancestors for
 * each job would take quadratic memory, so 32 ancestors at a time are carried down the graph as bits,
 * and only as far as the last job that asks about them.
 */
export function unrelated<Asked extends Question>(plan: Plan, questions: readonly Asked[]): Asked[] {
  if (questions.length === 0) return [];
  const order = topologicalOrder(plan);
  const ranks = new Map(order.map((job, rank) => [job.name, rank]));
  const firstParent = new Int32Array(order.length + 1);
  const parents: number[] = [];
  for (const [rank, job] of order.entries()) {
    for (const { job: name } of job.after) parents.push(ranks.get(name) ?? 0);
    firstParent[rank + 1] = parents.length;
  }

  const askedAbout = new Map<number, { question: Asked; asker: number }[]>();
  for (const question of questions) {
    const asker = ranks.get(question.job.name);
    const ancestor = ranks.get(question.ancestor.name);
    // Jobs in or behind a cycle have no rank, and are reported for the cycle.
    if (asker === undefined || ancestor === undefined) continue;
    if (!askedAbout.has(ancestor)) askedAbout.set(ancestor, []);
    askedAbout.get(ancestor)?.push({ question, asker });
  }

  const answers: Asked[] = [];
  const bits = new Int32Array(order.length);
  const ancestors = [...askedAbout.keys()].sort((a, b) => a - b);
  for (let start = 0; start < ancestors.length; start += 32) {
    const batch = ancestors.slice(start, start + 32);
    const [first = 0] = batch;
    let last = first;
    for (const [bit, ancestor] of batch.entries()) {
      bits[ancestor] = 1 << bit;
      for (const { asker } of askedAbout.get(ancestor) ?? []) last = Math.max(last, asker, ancestor);
    }
    carryDown(bits, { firstParent, parents }, first, last);
    for (const [bit, ancestor] of batch.entries()) {
      for (const { question, asker } of askedAbout.get(ancestor) ?? []) {
        if (asker === ancestor || ((bits[asker] ?? 0) & (1 << bit)) === 0) answers.push(question);
      }
    }
    bits.fill(0, first, last + 1);
  }
  return answers;
}

/** The parents of the job at `rank` are `parents[firstParent[rank]]` up to those of the next. */
interface Edges {
  readonly firstParent: Int32Array;
  readonly parents: readonly number[];
}

function carryDown(bits: Int32Array, { firstParent, parents }: Edges, first: number, last: number): void {
  let edge = firstParent[first] ?? 0;
  for (let rank = first; rank <= last; rank++) {
    let inherited = bits[rank] ?? 0;
    for (const end = firstParent[rank + 1] ?? 0; edge < end; edge++)
      inherited |= bits[parents[edge] ?? 0] ?? 0;
    bits[rank] = inherited;
  }
}
