import type { Condition, Job, Plan } from './plan.ts';

type Graph = Pick<Plan, 'jobs'>;

export interface Follower {
  readonly job: Job;
  readonly on: Condition;
}

const followersByJobs = new WeakMap<Graph['jobs'], ReadonlyMap<string, readonly Follower[]>>();

/** For every job, those that wait for it directly, in plan order. */
export function followersOf({ jobs }: Graph): ReadonlyMap<string, readonly Follower[]> {
  const known = followersByJobs.get(jobs);
  if (known) return known;
  const followers = new Map<string, Follower[]>();
  for (const name of jobs.keys()) followers.set(name, []);
  for (const job of jobs.values()) {
    for (const { job: awaited, on } of job.after) followers.get(awaited)?.push({ job, on });
  }
  followersByJobs.set(jobs, followers);
  return followers;
}

/** Each job comes after all that it waits for. Jobs in a cycle, or behind one, are left out. */
export function topologicalOrder(graph: Graph): Job[] {
  const followers = followersOf(graph);
  const seen = new Uint32Array(graph.jobs.size);
  const order = [...graph.jobs.values()].filter((job) => job.after.length === 0);
  for (const { name } of order) {
    for (const { job } of followers.get(name) ?? []) {
      const count = (seen[job.position] ?? 0) + 1;
      seen[job.position] = count;
      if (count === job.after.length) order.push(job);
    }
  }
  return order;
}

/** Cycles that share no job. In each, a job waits for the next, and the last for the first. */
export function cyclesIn(graph: Graph): Job[][] {
  const ordered = topologicalOrder(graph);
  if (ordered.length === graph.jobs.size) return [];
  const stuck = new Set(graph.jobs.values());
  for (const job of ordered) stuck.delete(job);

  // Every stuck job waits for another, so a walk among them must come back on itself or on an earlier walk.
  const cycles: Job[][] = [];
  const walked = new Set<Job>();
  for (const start of stuck) {
    const walk: Job[] = [];
    let job: Job | undefined = start;
    while (job && !walked.has(job)) {
      walked.add(job);
      walk.push(job);
      job = job.after.map(({ job: name }) => graph.jobs.get(name)).find((next) => next && stuck.has(next));
    }
    if (job && walk.includes(job)) cycles.push(walk.slice(walk.indexOf(job)));
  }
  return cycles;
}
