// What a service for some plans is made of.
import { statSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { Failure } from '../../failure.ts';
import { secretsIn } from '../../launch/plan-secrets.ts';
import { holdsMask } from '../../launch/secrets.ts';
import { environmentOf } from '../../plan/environment.ts';
import { loadPlan } from '../../plan/load.ts';
import { parseAssignments, resolveParams } from '../../plan/params.ts';
import { type Plan, usesWorkers } from '../../plan/plan.ts';
import { NO_RUN } from '../../plan/template.ts';
import { stateDirOf } from '../../store/store.ts';
import { asTyped, splitWords } from '../arguments.ts';
import type { StateOption } from '../command.ts';
import { currentUser } from '../operator.ts';
import { complain } from '../terminal/output.ts';
import type { Service } from './definition.ts';

export interface InstallOptions extends StateOption {
  readonly user?: boolean;
  readonly account?: string;
}

/** A service's name for a plan, a folder of plans, or a name as it is. */
export async function shortNameOf(word: string): Promise<string> {
  const isFile = statSync(word, { throwIfNoEntry: false })?.isFile();
  const label = isFile ? (await loadPlan(word)).label : basename(asTyped(word));
  return label.replace(/[^\w.-]+/g, '-').replace(/^-|-$/g, '') || 'plan';
}

export async function serviceFor(
  name: string,
  words: readonly string[],
  options: InstallOptions,
): Promise<Service> {
  const { paths, assignments } = splitWords(words);
  for (const path of paths) {
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) check(await loadPlan(path), assignments);
  }
  const isUsers = options.user ?? false;
  const account = isUsers ? currentUser() : (options.account ?? (process.env['SUDO_USER'] || currentUser()));
  if (!/^\w[\w.@-]*$/.test(account))
    throw new Failure('usage', `"${account}" is not the name of an account.`);

  // Another account has a default state folder of its own.
  const chosen = options.state || process.env['MGP_STATE'];
  const state = chosen ? asTyped(chosen) : account === currentUser() ? stateDirOf(undefined) : undefined;
  const mgp = process.argv[1] ?? '';
  const start = [
    'start',
    '--keep-jobs',
    ...(state === undefined ? [] : ['--state', state]),
    ...paths,
    ...assignments,
  ];
  const folders = (process.env['PATH'] ?? '')
    .split(':')
    .filter((folder) => isAbsolute(folder) && !folder.includes('/node_modules/'));
  return {
    name,
    isUsers,
    account,
    argv: [process.execPath, mgp, ...start],
    path: [...new Set(folders)].join(':'),
  };
}

function check(plan: Plan, assignments: readonly string[]): void {
  const { params, warnings } = resolveParams(plan, parseAssignments(assignments));
  complain(...plan.warnings, ...warnings);
  if (!plan.schedule)
    complain(`${plan.label} has no schedule, so it will run once whenever the service starts.`);
  if (usesWorkers(plan) && plan.envFiles.length === 0 && !('MGP_REDIS' in plan.env))
    complain(`${plan.label} has jobs for workers, and a service has no MGP_REDIS: set it in an "envFile".`);
  if (assignments.length === 0 || plan.secrets.length === 0) return;
  const scope = { params, run: NO_RUN };
  const secrets = secretsIn(plan, {
    ...scope,
    env: environmentOf(plan, scope, process.env),
    result: () => undefined,
  });
  const telling = assignments.find((word) => holdsMask(secrets.mask(word)));
  if (telling === undefined) return;
  const advice = 'which anyone could read in the service\'s file. Put it in an "envFile" instead';
  throw new Failure('usage', `The parameter "${telling.split('=')[0]}" holds a secret, ${advice}.`);
}
