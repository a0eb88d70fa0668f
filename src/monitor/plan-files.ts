import { statSync } from 'node:fs';
import { Failure } from '../failure.ts';
import { parsePlan } from '../plan/parse.ts';
import type { Plan } from '../plan/plan.ts';
import { readTextFile } from '../plan/text-file.ts';
import type { KnownPlan } from '../store/plans.ts';

/** The files of the plans that the state knows, as they are now. Each is read again only once it has changed. */
export class PlanFiles {
  readonly #read = new Map<number, { readonly stamp: string; readonly plan: Plan | Failure }>();

  /** The plan, or why its file cannot be read. */
  of(known: KnownPlan): Plan | Failure {
    const stamp = stampOf(known.path);
    let entry = this.#read.get(known.id);
    if (entry?.stamp !== stamp) this.#read.set(known.id, (entry = { stamp, plan: read(known) }));
    return entry.plan;
  }

  require(known: KnownPlan): Plan {
    const plan = this.of(known);
    if (plan instanceof Failure) throw plan;
    return plan;
  }
}

function stampOf(path: string): string {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return `${ino} ${size} ${ctimeMs} ${path}`;
  } catch {
    return path;
  }
}

function read(known: KnownPlan): Plan | Failure {
  try {
    return parsePlan(readTextFile(known.path, 'the plan'), known);
  } catch (error) {
    if (error instanceof Failure) return error;
    throw error;
  }
}
