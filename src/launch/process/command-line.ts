// What to spawn for an assignment, and what its go says.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { Failure } from '../../failure.ts';
import type { JsonObject } from '../../json.ts';
import { MAX_PLAN_DEPTH } from '../../plan/limits.ts';
import type { Instant } from '../../time/units.ts';
import { resultsDirOf } from '../files.ts';
import type { GateFiles, Order, WarmUp } from '../gate/protocol.ts';
import { linksTo, ResultWriter } from '../gate/result-files.ts';
import { environmentFor, type Facts, factsOf, ownParamsOf, pathIn, renderIn } from '../invocation.ts';
import type { Assignment, RunSetting } from '../launcher.ts';
import { packageFile } from '../package-files.ts';
import type { Secret } from '../secrets.ts';

type Environment = Record<string, string | undefined>;

/** The job as it would be typed, with no gate. */
export interface Program {
  readonly isNode: boolean;
  /** The script or module; or the command. */
  readonly file: string;
  readonly args: readonly string[];
  readonly nodeOptions: readonly string[];
  readonly cwd: string;
  readonly env: Environment;
}

export interface GatedProgram {
  readonly argv: readonly [string, ...string[]];
  readonly env: Environment;
  /** The line that lets it pass. */
  go(notBefore?: Instant): string;
}

/** The `params` of the module behind a `plan` job. */
export interface NestedRequest {
  readonly path: string;
  /** The same file by way of the outer plan's path as typed, which a deploy does not change. */
  readonly typedPath: string;
  readonly params: JsonObject;
  readonly stateDir: string;
  readonly depth: number;
  readonly secrets: readonly Secret[];
  /** On a worker, whose state does not have the run above. */
  readonly isApart: boolean;
}

export function programOf(assignment: Assignment, files: GateFiles): Program {
  const { job, setting } = assignment;
  const { action } = job;
  const cwd = job.cwd === undefined ? setting.plan.dir : pathIn(assignment, job.cwd);
  const env = { ...environmentFor(assignment), PWD: cwd, MGP_RESULT: files.result };
  const args = renderIn(assignment, job.args);
  const common = { cwd, env, args, nodeOptions: renderIn(assignment, job.nodeOptions) };
  switch (action.kind) {
    case 'script':
    case 'module':
      return { ...common, isNode: true, file: pathIn(assignment, action.file) };
    case 'plan':
      return { ...common, isNode: true, file: packageFile('launchers/nested-mother.cjs') };
    case 'command': {
      const [file = '', ...rest] = renderIn(assignment, action.argv);
      return { ...common, isNode: false, file, args: [...rest, ...args] };
    }
    case 'shell':
      return { ...common, isNode: false, file: '/bin/sh', args: ['-c', action.line, 'sh', ...args] };
  }
}

// Any other option might load code or read a file as Node boots.
const HARMLESS_OPTION = /^(--(max|min|stack|no|trace|expose|dns|use|disable|enable|unhandled)[-_]|\d+$)/;

export function bootsHarmlessly(assignment: Assignment): boolean {
  const { job, scope } = assignment;
  if (job.action.kind === 'command' || job.action.kind === 'shell') return true;
  const inherited = (job.env['NODE_OPTIONS'] ?? scope.env['NODE_OPTIONS'] ?? '').split(/\s+/).filter(Boolean);
  return [...job.nodeOptions, ...inherited].every((option) => HARMLESS_OPTION.test(option));
}

export function behindNodeGate(
  assignment: Assignment,
  program: Program,
  hasTime: boolean,
  pause = false,
): GatedProgram {
  const { file, args, nodeOptions, cwd, env } = program;
  const { setting, job } = assignment;
  const isScript = job.action.kind === 'script';
  const warmUp: WarmUp = !hasTime
    ? 'none'
    : (isScript ? isEsm(file) : !file.endsWith('.cjs'))
      ? 'esm'
      : 'cjs';
  const facts = isScript ? undefined : factsForCall(assignment);
  return {
    argv: [process.execPath, ...nodeOptions, packageFile('dist/gate.cjs'), warmUp, file, ...args],
    env,
    go(notBefore) {
      if (!facts) return JSON.stringify({ cwd, notBefore } satisfies Order);
      const parents = job.action.kind === 'module' ? assignment.parents() : [];
      writerFor(setting).write(parents);
      const resultsDir = resultsDirOf(setting.folder);
      const hasShared = job.action.kind === 'module' && job.action.inProcess;
      const call = {
        facts,
        resultsDir,
        parents: linksTo(parents),
        secrets: setting.secrets.entries,
        hasShared,
        pause,
      };
      return JSON.stringify({ cwd, notBefore, call } satisfies Order);
    },
  };
}

// dash drops the names that are not its identifiers, and shells set these others for themselves.
const KEPT_BY_SHELL =
  /^(?!(IFS|OPTIND|PPID|OLDPWD|PS[124]|SHELLOPTS|BASHOPTS|MGP_HIDDEN\w*|MGP_STOPPED)$)[A-Za-z_]\w*$/;

export function behindShellGate({ file, args, cwd, env }: Program): GatedProgram {
  const kept: [string, string][] = [];
  let hidden = 0;
  for (const [name, value] of Object.entries(env)) {
    // The gate changes folder, so an inherited OLDPWD would be wrong in any case.
    if (value === undefined || name === 'OLDPWD') continue;
    kept.push(KEPT_BY_SHELL.test(name) ? [name, value] : [`MGP_HIDDEN_${(hidden += 1)}`, `${name}=${value}`]);
  }
  return {
    argv: ['/bin/sh', packageFile('launchers/gate.sh'), cwd, file, ...args],
    env: Object.fromEntries(kept),
    go: () => String(hidden),
  };
}

function factsForCall(assignment: Assignment): Facts {
  const { job, setting } = assignment;
  if (job.action.kind !== 'plan') return factsOf(assignment);
  if (setting.depth >= MAX_PLAN_DEPTH)
    throw new Failure('usage', `plans lie within plans more than ${MAX_PLAN_DEPTH} deep`);
  const path = pathIn(assignment, job.action.file);
  const request: NestedRequest = {
    path,
    typedPath: resolve(dirname(setting.plan.path), relative(setting.plan.dir, path)),
    params: ownParamsOf(assignment),
    stateDir: setting.stateDir,
    depth: setting.depth + 1,
    secrets: setting.secrets.entries,
    isApart: job.worker !== undefined,
  };
  return { ...factsOf(assignment), params: request };
}

const writers = new WeakMap<RunSetting, ResultWriter>();

function writerFor(setting: RunSetting): ResultWriter {
  const writer = writers.get(setting) ?? new ResultWriter(resultsDirOf(setting.folder), setting.secrets);
  writers.set(setting, writer);
  return writer;
}

/** Only a guess at what to warm; Node decides for itself later. */
function isEsm(file: string): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.m.s$/.test(file);
  for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  }
  return false;
}
