export { type Call, callJob, type CallOptions } from './call-job.ts';
export { type RunOptions, runPlan, type TestedRun } from './run-plan.ts';
