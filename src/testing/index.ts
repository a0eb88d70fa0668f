export { type Call, callJob, type CallOptions } from './call-job.ts';
