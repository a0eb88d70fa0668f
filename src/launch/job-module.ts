// Loading and calling a `module` job: the same in a process of its own and inside the mother.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { format } from 'node:util';
import type { JobContext } from '../job-context.ts';
import type { Sample } from '../run/records.ts';
import { type Ancestor, resultsOf } from './ancestors.ts';
import type { Facts } from './invocation.ts';
import { isTypeScript } from './is-typescript.ts';
import { packageFile } from './package-files.ts';
import { BadResult } from './result.ts';

export type JobFunction = (context: JobContext) => unknown;

/** The file is no job. Its message is the job's, and a stack would add nothing. */
export class NotAJob extends Error {}

/** For such an error the log gets no stack. A Failure is known by its name, since a job has ours from another bundle. */
function speaksForItself(error: unknown): error is Error {
  return (
    error instanceof BadResult ||
    error instanceof NotAJob ||
    (error instanceof Error && error.name === 'Failure')
  );
}

/** What a job threw, for its log: with the job's own stack, and none of ours. */
export function describeThrown(thrown: unknown): string {
  if (speaksForItself(thrown)) return thrown.message;
  const ours = packageFile('dist/');
  const lines = format(thrown).split('\n');
  return lines.filter((line) => !(/^\s+at .*[^{]$/.test(line) && line.includes(ours))).join('\n');
}

export const nativeRequire = createRequire(packageFile('package.json'));

export function nativeImport(specifier: string): Promise<unknown> {
  const load = nativeRequire('./launchers/import.cjs') as (specifier: string) => Promise<unknown>;
  return load(specifier);
}

interface TypeScriptSupport {
  awaitsAtTopLevel(url: URL): Promise<boolean>;
}

export function enableTypeScript(): Promise<TypeScriptSupport> {
  return nativeImport('./typescript.mjs') as Promise<TypeScriptSupport>;
}

/** `version` tells one state of the file from another, for a process that outlives an edit. */
export async function loadJob(file: string, version?: string): Promise<JobFunction> {
  if (isTypeScript(file)) await enableTypeScript();
  if (version !== undefined) delete nativeRequire.cache[nativeRequire.resolve(file)];
  const url = pathToFileURL(file).href + (version === undefined ? '' : `?version=${version}`);
  let exported: unknown = file.endsWith('.cjs') ? nativeRequire(file) : await nativeImport(url);
  // CommonJS compiled from ESM has its default export one level further down.
  for (let level = 0; level < 2 && typeof exported === 'object'; level += 1) {
    exported = (exported as { default?: unknown } | null)?.default;
  }
  if (typeof exported !== 'function') throw new NotAJob(`${file} has no default export that is a function`);
  return exported as JobFunction;
}

/** What differs with where the job runs. The functions are called only if the job asks. */
export interface Surroundings {
  readonly shared?: JobContext['shared'];
  env(): JobContext['env'];
  parents(): readonly Ancestor[];
  signal(): AbortSignal;
  write(text: string): void;
  report(sample: Sample): void;
}

export function contextOf(facts: Facts, around: Surroundings): JobContext {
  let env: JobContext['env'] | undefined;
  let results: JobContext['results'] | undefined;
  return {
    ...facts,
    shared: around.shared,
    get env() {
      return (env ??= around.env());
    },
    get results() {
      return (results ??= resultsOf(around.parents()));
    },
    get signal() {
      return around.signal();
    },
    log: (...values) => around.write(`${format(...values)}\n`),
    progress: (done, total) => {
      if (Number.isFinite(done))
        around.report({ progress: { done, total: Number.isFinite(total) ? Number(total) : null } });
    },
    count: (counters, skippedItems) => {
      const numbers = Object.entries(counters).filter(([, value]) => Number.isFinite(value));
      around.report({ counters: Object.fromEntries(numbers), ...(skippedItems && { skippedItems }) });
    },
  };
}
