import type { PlanPage, PlanView } from '../../api/shapes.ts';
import { withQuery } from './address.ts';
import { get } from './api.ts';
import { type Resource, useResource } from './resource.ts';

/** All of them, by name. */
export function usePlans(rest?: number): Resource<PlanView[]> {
  return useResource('plans', { load, rest });
}

async function load(path: string, signal: AbortSignal): Promise<PlanView[]> {
  const plans: PlanView[] = [];
  for (let cursor: string | null = ''; cursor !== null;) {
    const page: PlanPage = await get(withQuery(path, { cursor }), signal);
    plans.push(...page.plans);
    cursor = page.next;
  }
  return plans.sort((a, b) => a.name.localeCompare(b.name));
}
