import { Failure } from '../failure.ts';
import type { Json, JsonObject } from '../json.ts';
import { walk } from '../launch/ancestors.ts';
import type { Assignment } from '../launch/launcher.ts';
import { usesOfJob } from '../plan/uses.ts';
import { formatBytes } from '../run/words.ts';
import { type Message, VERSION } from './protocol.ts';

const MAX_MESSAGE_BYTES = 64 * 2 ** 20;

/** All of a message that is known without Redis. Secrets go as their masks, for the worker to fill in. */
export function messageFor(assignment: Assignment, stateId: string): Omit<Message, 'server'> {
  const { setting, job, name, attempt, pass, scope } = assignment;
  const data = setting.secrets.mask({
    params: scope.params,
    item: scope.item,
    results: resultsFor(assignment),
  });
  const bytes = Buffer.byteLength(JSON.stringify(data));
  if (bytes > MAX_MESSAGE_BYTES) {
    const sizes = `${formatBytes(bytes)}, and a worker is sent ${formatBytes(MAX_MESSAGE_BYTES)} at most`;
    throw new Failure('usage', `its parameters and the results that it can read come to ${sizes}`);
  }
  const { run, depth } = setting;
  return { version: VERSION, stateId, run, job: job.name, name, attempt, pass, depth, ...data };
}

/** A module may read any ancestor's result; other jobs see only those that their templates name. */
function resultsFor(assignment: Assignment): JsonObject {
  const { job, scope } = assignment;
  const results = new Map<string, Json>();
  if (job.action.kind === 'module') {
    for (const ancestor of walk(assignment.parents())) {
      if (ancestor.hasResult()) results.set(ancestor.name, ancestor.result());
    }
  } else if (job.needsResults) {
    for (const { reference, key } of usesOfJob(job)) {
      const [root, name = ''] = reference.split('.');
      const result = root === 'results' && !isForMother(key) ? scope.result(name) : undefined;
      if (result !== undefined) results.set(name, result);
    }
  }
  return Object.fromEntries(results);
}

/** Whether this key of a job says when it runs, rather than how. */
export function isForMother(key: string): boolean {
  return key === 'at' || key === 'each' || key === 'if';
}
