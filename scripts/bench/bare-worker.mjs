// The yardstick of workers.mjs: BullMQ's own worker, `node bare-worker.mjs URL QUEUE CONCURRENCY`.
// A job does nothing, or starts a process in the way that it names.
import { Worker } from 'bullmq';
import { STARTS } from './process-starts.mjs';

const [url, queue, concurrency] = process.argv.slice(2);
if (!url) throw new Error('Give the URL of a Redis.');

const run = async ({ data: { start } }) => STARTS[start]?.();
const worker = new Worker(queue, run, { connection: { url }, concurrency: Number(concurrency) });
await worker.waitUntilReady();
console.log('is listening');
