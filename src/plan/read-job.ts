import { JOB_DEFAULTS, NO_RETRY } from './defaults.ts';
import type { Diagnostic } from './diagnostic.ts';
import type { Action, Dependency, Job } from './plan.ts';
import type { JobKeys } from './schema/job-keys.ts';
import type { Reading } from './schema/structures.ts';
import { referencesIn } from './template.ts';
import { usesOfJob } from './uses.ts';

const KINDS = ['script', 'module', 'command', 'shell', 'plan'] as const;
const NAME = /^[\p{L}\p{M}\p{N} _:-]+$/u;
const NONE: readonly never[] = [];
const EMPTY = {};

/** Keys that mean nothing to a kind of job. They are mistakes in the job, and passed over in `defaults`. */
const FOREIGN_KEYS: Record<Action['kind'] | 'inProcess', readonly (keyof JobKeys)[]> = {
  script: ['inProcess'],
  module: [],
  inProcess: ['cwd', 'env', 'nodeOptions', 'maxMemory', 'worker'],
  command: ['inProcess', 'nodeOptions'],
  shell: ['inProcess', 'nodeOptions'],
  plan: ['inProcess', 'nodeOptions', 'args'],
};

/** Joins a job's keys with the defaults, and checks that they make sense together. */
export function readJob(
  { name, position }: Pick<Job, 'name' | 'position'>,
  { keys: own, dropped }: Reading<JobKeys>,
  defaults: JobKeys,
  diagnostics: Diagnostic[],
): Job {
  const refuse = (message: string, ...key: string[]): void =>
    void diagnostics.push({ at: ['jobs', name, ...key], onKey: true, message });
  if (!NAME.test(name) || !name.trim())
    refuse("a job's name can hold only letters, digits, spaces and _ - :");

  const source = KINDS.some((kind) => kind in own) ? own : defaults;
  const [kind, second] = KINDS.filter((candidate) => candidate in source);
  if (second) refuse(`a job runs one thing, but this has both "${kind}" and "${second}"`, second);
  if (!kind && dropped.length === 0) refuse(`say what this job runs, with one of ${KINDS.join(', ')}`);

  const keys = { ...defaults, ...own };
  const action = actionOf(kind, keys);
  const inProcess = action.kind === 'module' && action.inProcess;
  for (const foreign of kind ? FOREIGN_KEYS[inProcess ? 'inProcess' : kind] : []) {
    if (own[foreign]) {
      const why = inProcess ? 'an in-process job, which runs inside the mother' : `a "${kind}" job`;
      refuse(`"${foreign}" does not apply to ${why}`, foreign);
    }
    keys[foreign] = undefined;
  }
  if (action.kind === 'shell' && referencesIn(action.line).length > 0) {
    const message = `a template in "shell" would be run as code; pass the value through "env" and write "$NAME"`;
    diagnostics.push({ at: ['jobs', name, 'shell'], message });
  }

  // The job that `defaults` makes all others wait for does not wait for itself.
  const after = own.after ?? defaults.after?.filter(({ job }) => job !== name) ?? NONE;
  const job = {
    name,
    position,
    description: keys.description,
    action,
    args: keys.args ?? NONE,
    env: merged(defaults.env, own.env),
    cwd: keys.cwd,
    nodeOptions: keys.nodeOptions ?? NONE,
    params: merged(defaults.params, own.params),
    at: keys.at,
    ifLate: keys.ifLate ?? JOB_DEFAULTS.ifLate,
    after: after.length > 1 ? [...new Map(after.map((one) => [one.job, one])).values()] : after,
    join: keys.join ?? JOB_DEFAULTS.join,
    if: keys.if ?? NONE,
    each: keys.each,
    onFailure: keys.onFailure ?? JOB_DEFAULTS.onFailure,
    always: keys.always ?? after.some(awaitsFailure),
    retry: keys.retry ?? NO_RETRY,
    timeout: keys.timeout,
    killGrace: keys.killGrace ?? JOB_DEFAULTS.killGrace,
    maxMemory: keys.maxMemory,
    keepChildren: keys.keepChildren ?? false,
    pool: keys.pool,
    priority: keys.priority ?? JOB_DEFAULTS.priority,
    expect: keys.expect,
    disabled: keys.disabled ?? false,
    worker: keys.worker,
    needsResults: false,
  };
  job.needsResults = usesOfJob(job).some(
    ({ key, reference }) => key !== 'if' && reference.startsWith('results.'),
  );
  return job;
}

/** A job that names nothing to run has been reported, and gets a stand-in so that checking can go on. */
function actionOf(kind: Action['kind'] | undefined, keys: JobKeys): Action {
  switch (kind) {
    case 'script':
    case 'plan':
      return { kind, file: keys[kind] ?? '' };
    case 'module':
      return { kind, file: keys.module ?? '', inProcess: keys.inProcess ?? false };
    case 'command':
      return {
        kind,
        argv: (keys.command ?? []).map((part, i) => (i === 0 ? part.replaceAll('\\', '/') : part)),
      };
    default:
      return { kind: 'shell', line: keys.shell ?? '' };
  }
}

function awaitsFailure({ on }: Dependency): boolean {
  return typeof on === 'string' ? on === 'failure' : !on.includes(0);
}

function merged<Value>(under?: Record<string, Value>, over?: Record<string, Value>): Record<string, Value> {
  return under && over ? { ...under, ...over } : (over ?? under ?? EMPTY);
}
