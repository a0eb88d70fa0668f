// The yardstick of workers.mjs: BullMQ's own worker, `node bare-worker.mjs URL QUEUE CONCURRENCY`.
// A job does nothing, or spawns the command that it names.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Worker } from 'bullmq';

const [url, queue, concurrency] = process.argv.slice(2);
if (!url) throw new Error('Give the URL of a Redis.');

async function run({ data: { command } }) {
  if (command) await once(spawn(command, { stdio: 'ignore' }), 'exit');
}

const worker = new Worker(queue, run, { connection: { url }, concurrency: Number(concurrency) });
await worker.waitUntilReady();
console.log('is listening');
