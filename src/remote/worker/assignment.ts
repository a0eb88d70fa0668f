// A message and the worker's own plan, put together as a launcher wants them.
import { join } from 'node:path';
import { Failure } from '../../failure.ts';
import type { Json, JsonObject } from '../../json.ts';
import type { Ancestor } from '../../launch/ancestors.ts';
import type { Assignment } from '../../launch/launcher.ts';
import { secretsIn } from '../../launch/plan-secrets.ts';
import { masksIn } from '../../launch/secrets.ts';
import { environmentOf } from '../../plan/environment.ts';
import type { Job, Plan } from '../../plan/plan.ts';
import { lookUp, type Scope } from '../../plan/template.ts';
import { usesOfJob } from '../../plan/uses.ts';
import type { Sample } from '../../run/records.ts';
import { isForMother } from '../message.ts';
import type { Message } from '../protocol.ts';

/** What the worker adds of its own. */
export interface Venue {
  readonly env: Scope['env'];
  /** For the run of a `plan` job. */
  readonly stateDir: string;
  /** This attempt's alone. */
  readonly folder: string;
  /** Common to the attempts of a run. */
  readonly workFolder: string;
  onSample(sample: Sample): void;
}

/** Throws a Failure if the environment cannot be built, or lacks a secret that the job needs. */
export function assignmentOf(message: Message, plan: Plan, job: Job, venue: Venue): Assignment {
  const { run, name, attempt, pass, depth } = message;
  const { stateDir, folder, workFolder } = venue;
  // The secrets are in the environment, which is made from the parameters, which may hold their masks.
  const masked = scopeOf(message, plan, venue.env);
  const secrets = secretsIn(plan, masked);
  const data =
    masksIn([message.params, message.item, message.results]).length > 0 ? secrets.unmask(message) : message;
  const scope = data === message ? masked : scopeOf(data, plan, venue.env);
  checkUnmasked(job, scope);
  return {
    setting: { plan, run, stateDir, folder, workFolder, secrets, shared: new Map(), depth },
    job,
    name,
    attempt,
    pass,
    log: logIn(folder),
    scope,
    parents: () => ancestorsOf(data.results),
    onSample: (sample) => venue.onSample(sample),
  };
}

export function logIn(folder: string): string {
  return join(folder, 'job.log');
}

function scopeOf({ params, run, item, results }: Message, plan: Plan, inherited: Scope['env']): Scope {
  return {
    params,
    run,
    item,
    env: environmentOf(plan, { params, run }, inherited),
    result: (job) => (Object.hasOwn(results, job) ? results[job] : undefined),
  };
}

/** A job that was handed a mask for a password would fail in ways that are hard to trace. */
function checkUnmasked(job: Job, scope: Scope): void {
  const uses = usesOfJob(job).filter(({ key }) => !isForMother(key));
  const needed: unknown[] = [scope.env, uses.map(({ reference }) => lookUp(reference, scope))];
  if (job.action.kind === 'module') needed.push(scope.params, scope.item);
  const [name] = masksIn(needed);
  if (name === undefined) return;
  throw new Failure(
    'usage',
    `it needs the secret ${name}, which is never sent; set it in the worker's environment`,
  );
}

/** The mother has walked the graph, so here they are all parents. */
function ancestorsOf(results: JsonObject): Ancestor[] {
  return Object.entries(results).map(([name, result]: [string, Json], position) => ({
    name,
    position,
    hasEnded: () => true,
    hasResult: () => true,
    result: () => result,
    parents: () => [],
  }));
}
