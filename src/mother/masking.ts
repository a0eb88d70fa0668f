// Records hold true values in memory, and masked ones everywhere else. Only the fields that carry
// users' text are touched: a secret may be any word, `failed` included.
import { hasEnded, type JobRecord, type RunRecord } from '../run/records.ts';

export type Rewrite = <T>(value: T) => T;

export function rewriteRun(run: RunRecord, rewrite: Rewrite): RunRecord {
  const params = Object.entries(run.params).map(([name, value]) => [name, rewrite(value)] as const);
  return { ...run, params: Object.fromEntries(params) };
}

export function rewriteJob(job: JobRecord, rewrite: Rewrite): JobRecord {
  const { state, item, attempt } = job;
  const reworded = <T extends { message: string | null }>(cause: T): T => ({
    ...cause,
    message: rewrite(cause.message),
  });
  return {
    ...job,
    state: hasEnded(state) ? { ...reworded(state), result: rewrite(state.result) } : state,
    item: item && { ...item, value: rewrite(item.value) },
    attempt: attempt && { ...attempt, verdict: attempt.verdict && reworded(attempt.verdict) },
  };
}
