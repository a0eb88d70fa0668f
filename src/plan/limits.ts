const MIB = 1024 * 1024;

export const MAX_PLAN_BYTES = 64 * MIB;
export const MAX_RESULT_BYTES = 16 * MIB;
/** In one run, the items of `each` included. */
export const MAX_JOBS = 100_000;
export const MAX_NESTING = 64;
export const MAX_PLAN_DEPTH = 16;
