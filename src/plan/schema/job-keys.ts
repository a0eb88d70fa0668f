import * as z from 'zod/mini';
import { formatDuration } from '../../time/duration.ts';
import { JOB_DEFAULTS, NO_RETRY } from '../defaults.ts';
import type { Dependency, Guard, Retry } from '../plan.ts';
import { ROOTS, RUN_FIELDS, soleReference } from '../template.ts';
import { either, filled, key, list, named, record, section, type Section } from './structures.ts';
import { converted, decimal, deferred, duration, flag, integer, json, keyword, path } from './values.ts';
import { positiveDuration, size, text, word, written } from './values.ts';

export const variables = converted(record(text), (value, refuse) => {
  const bad = Object.keys(value).find((name) => !/^[^=\0]+$/.test(name));
  return bad === undefined ? value : refuse(`${JSON.stringify(bad)} cannot be the name of a variable`);
});

const exitCodes = deferred(() =>
  filled(list(integer(0, 255), 'expected a list of exit codes, such as [1, 75]')),
);

const condition = either(
  [keyword(['success', 'failure', 'done']), exitCodes],
  'expected "success", "failure", "done" or a list of exit codes, such as [0, 3]',
);

const onSuccess = (job: string): Dependency => ({ job, on: 'success' });

const after = deferred(() =>
  either(
    [
      converted(text, (job) => [onSuccess(job)]),
      converted(list(text), (jobs) => jobs.map(onSuccess)),
      converted(named(condition), (jobs) => Array.from(jobs, ([job, on]): Dependency => ({ job, on }))),
    ],
    'expected the name of a job, a list of names, or an object of names and conditions',
  ),
);

/** The keys of `if` are keys like any other, so their fixed words may come in any letter case. */
function tidyReference(typed: string): string {
  const [root = '', ...rest] = (soleReference(typed) ?? typed.trim()).split('.');
  const fold = (part: string, words: readonly string[]): string =>
    words.find((known) => known.toLowerCase() === part.toLowerCase()) ?? part;
  const isRun = fold(root, ROOTS) === 'run';
  return [fold(root, ROOTS), ...rest.map((part) => (isRun ? fold(part, RUN_FIELDS) : part))].join('.');
}

const guards = deferred(() =>
  converted(named(json), (entries) =>
    Array.from(entries, ([reference, expected]): Guard => {
      return { reference: tidyReference(reference), anyOf: Array.isArray(expected) ? expected : [expected] };
    }),
  ),
);

const each = deferred(() =>
  either(
    [
      list(json),
      converted(z.string(), (value, refuse) =>
        soleReference(value) ? value : refuse('expected a list, or one template such as "{{results.find}}"'),
      ),
    ],
    'expected a list, or one template such as "{{results.find}}"',
  ),
);

const retry = deferred(() => {
  const retryKeys = {
    times: key(integer(0), 'Further attempts after the first.'),
    delay: key(duration, `The wait before the first retry. Default: \`${formatDuration(NO_RETRY.delay)}\`.`),
    factor: key(decimal(1), `Each wait is this many times the last. Default: \`${NO_RETRY.factor}\`.`),
    maxDelay: key(duration, 'The longest wait.'),
    exitCodes: key(exitCodes, 'Retry only after these exit codes. Default: after any failure.'),
  };

  return either(
    [
      converted(integer(0), (times): Retry => ({ ...NO_RETRY, times })),
      converted(section(retryKeys, ['times']), (keys): Retry => ({ ...NO_RETRY, ...keys })),
    ],
    'expected a count, or an object such as { "times": 3, "delay": "10s" }',
  );
});

const jobKeys = {
  script: key(path, 'A JavaScript or TypeScript file, run in its own process as by `node FILE ...args`.'),
  module: key(
    path,
    'A JavaScript or TypeScript file whose default export is called with the job context, in its own process. What it returns is the result.',
  ),
  command: key(
    filled(list(text, 'expected a list such as ["ls", "-l"]; for a line of shell, use "shell"')),
    'A program and its arguments, run with no shell.',
  ),
  shell: key(word, 'A line for `/bin/sh -c`. It takes no template: pass values through `env`.'),
  plan: key(
    path,
    "Another plan file, run once with this job's `params`. The result maps its jobs to their results.",
  ),
  inProcess: key(
    flag,
    'Runs a `module` inside the mother. The job can then have no `cwd`, `env`, `nodeOptions`, `maxMemory` or `worker` of its own.',
  ),
  description: key(text, 'What the job is for.'),
  args: key(list(text), 'Arguments, passed exactly as written.'),
  env: key(variables, "Variables added to the job's environment."),
  cwd: key(path, "The working folder. Default: the plan's folder."),
  nodeOptions: key(list(word), 'Options for the Node process of a `script` or `module`.'),
  params: key(record(json), "Parameters that override the run's for this job."),
  at: key(
    written('time', '02:00', (value) => value),
    "Not before this time: `02:00` (today, in the plan's zone), `2027-03-12 02:00`, `2027-03-12T02:00:00+01:00`, or `+30s` after the run begins.",
  ),
  ifLate: key(
    keyword(['quit', 'run', 'skip', 'next']),
    `When \`at\` has passed as the run begins: start no job of the plan, run this one now, skip it, or wait for the same time tomorrow. Default: \`${JOB_DEFAULTS.ifLate}\`.`,
  ),
  after: key(
    after,
    'Jobs that must succeed first, or a condition for each. `done` is any end, a skip included; a list holds exit codes. The job is skipped once its conditions can no longer be met.',
  ),
  join: key(
    keyword(['all', 'any']),
    `Whether to wait for every condition of \`after\`, or to start on the first one met. Default: \`${JOB_DEFAULTS.join}\`.`,
  ),
  if: key(
    guards,
    'References, each with the value or list of values to expect, such as `{ "results.check.changed": true }`. The job is skipped unless all hold.',
  ),
  each: key(
    each,
    'A list, or a template that gives one. The job runs once for each item, and its result is the list of theirs.',
  ),
  onFailure: key(
    keyword(['continue', 'ignore', 'stop', 'kill']),
    `\`continue\`: other jobs go on and the run fails. \`ignore\`: the run does not fail. \`stop\`: nothing new starts. \`kill\`: running jobs are killed too. Default: \`${JOB_DEFAULTS.onFailure}\`.`,
  ),
  always: key(
    flag,
    'Still runs after `stop`, `kill` or a cancel, once its `after` is met. Default: true if the job waits for a `failure`, or for exit codes other than 0 alone.',
  ),
  retry: key(retry, 'A count of further attempts, or the details. A job that waits to retry holds no slot.'),
  timeout: key(positiveDuration, 'The limit for each attempt.'),
  killGrace: key(
    duration,
    `The time between SIGTERM and SIGKILL. Default: \`${formatDuration(JOB_DEFAULTS.killGrace)}\`.`,
  ),
  maxMemory: key(size, "The limit for the job's whole process tree."),
  keepChildren: key(flag, 'Leaves the processes that the job started running when it ends.'),
  pool: key(word, "One of the plan's `pools`."),
  priority: key(
    integer(),
    `A higher priority takes a free slot first; plan order breaks ties. Default: \`${JOB_DEFAULTS.priority}\`.`,
  ),
  expect: key(duration, 'How long the job usually takes, for `mgp simulate` and `overdue` alerts.'),
  disabled: key(flag, 'Skips the job. Those that wait for its success go ahead once its own `after` is met.'),
  worker: key(word, 'Runs the job on a machine where `mgp worker` runs under this name.'),
};

export type JobKeys = Section<typeof jobKeys>;
export const jobSchema = section(jobKeys, [], '{ "shell": "echo hi" }');
