// The words that several commands take: RUN, PLAN and key=value.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { Failure } from '../failure.ts';
import { isAlive } from '../launch/process/identity.ts';
import { didYouMean } from '../plan/suggest.ts';
import { type KnownPlan, listPlans } from '../store/plans.ts';
import { findRun, listRuns, type RunEntry } from '../store/runs.ts';
import { stateDirOf, Store } from '../store/store.ts';
import type { StateOption } from './command.ts';

export async function withStore<T>(options: StateOption, work: (store: Store) => Promise<T>): Promise<T> {
  const store = await Store.open(stateDirOf(options.state));
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}

/** For a command that only consults the state, and so must not make one. */
export function hasState(options: StateOption): boolean {
  return existsSync(join(stateDirOf(options.state), 'mgp.db'));
}

/** Leaves out the runs of `plan` jobs, and slots that were skipped. */
export async function lastRun(store: Store): Promise<RunEntry | undefined> {
  return (await listRuns(store, { parentId: null, notStatus: 'skipped' }, 1))[0];
}

export async function runNamed(store: Store, word = 'last'): Promise<RunEntry> {
  const isLast = word.toLowerCase() === 'last';
  if (!isLast && !/^#?\d+$/.test(word))
    throw new Failure('usage', `A run is its id or "last", not "${word}".`);
  const entry = isLast ? await lastRun(store) : await findRun(store, Number(word.replace('#', '')));
  if (entry) return entry;
  throw new Failure('usage', `There is no run ${isLast ? 'yet' : word} in ${store.dir}.`);
}

/** By its file, or by the name that `history` shows, which several may share. */
export async function plansNamed(store: Store, word: string): Promise<KnownPlan[]> {
  const known = await listPlans(store);
  const isFile = statSync(word, { throwIfNoEntry: false })?.isFile();
  const paths = [asTyped(word), isFile ? realpathSync(word) : ''];
  const byPath = known.filter(({ path, realPath }) => paths.includes(path) || paths.includes(realPath));
  if (byPath.length > 0) return byPath;
  const label = isFile ? (await (await import('../plan/load.ts')).loadPlan(word)).name : word;
  const byLabel = known.filter((plan) => plan.label === label);
  if (byLabel.length > 0 || isFile) return byLabel;
  const labels = known.map((plan) => plan.label);
  throw new Failure(
    'usage',
    `"${word}" is neither a file nor a plan that has run${didYouMean(word, labels) || '.'}`,
  );
}

/** For a command that acts on one plan. Nothing for a file that the state does not know. */
export async function planNamed(store: Store, word: string): Promise<KnownPlan | undefined> {
  const all = await plansNamed(store, word);
  const live = all.filter(({ mother }) => mother && isAlive(mother));
  const plans = live.length > 0 ? live : all;
  // A file that was given a new name leaves its old one behind.
  if (new Set(plans.map(({ path }) => path)).size < 2) return plans.sort((a, b) => b.id - a.id)[0];
  throw new Failure(
    'usage',
    `"${word}" could be ${plans.map(({ path }) => path).join(' or ')}. Give the file.`,
  );
}

/** Absolute, but through the shell's idea of the current folder, so that a deploy's link stays in it. */
export function asTyped(path: string): string {
  const logical = process.env['PWD'] ?? '';
  if (isAbsolute(path) || path.split('/').includes('..') || !isAbsolute(logical)) return resolve(path);
  return existsSync(logical) && realpathSync(logical) === process.cwd()
    ? resolve(logical, path)
    : resolve(path);
}

export function splitWords(words: readonly string[]): { paths: string[]; assignments: string[] } {
  const isAssignment = (word: string): boolean => /^[^/]*=/.test(word) && !existsSync(word);
  const paths = words.filter((word) => !isAssignment(word));
  if (paths.length === 0)
    throw new Failure('usage', 'Name a plan file; `mgp init` writes one to start from.');
  return { paths: [...new Set(paths.map(asTyped))], assignments: words.filter(isAssignment) };
}
