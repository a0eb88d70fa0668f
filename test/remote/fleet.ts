// A sandbox with a Redis, in which workers are other machines: each has a state folder of its own.
import { onTestFinished } from 'vitest';
import { RedisServer } from '../support/redis.ts';
import { eventually, PUPPET, sandbox } from '../support/sandbox.ts';

export const puppet = (more = {}) => ({ module: PUPPET, worker: 'w', ...more });

export async function fleet(jobs, { plan = {}, files = {}, server = {} } = {}) {
  const box = await sandbox({ 'plan.json': { name: 'fleet', ...plan, jobs }, ...files });
  const redis = new RedisServer(server);
  const workers = [];
  onTestFinished(async () => {
    await Promise.all(workers.map((worker) => worker.kill('SIGKILL')));
    await redis.remove();
  });
  await redis.start();
  box.env.MGP_REDIS = redis.url;

  const mother = (...args) => {
    const launched = box.launch('start', 'plan.json', '--json', ...args);
    return { ...launched, report: async () => JSON.parse((await launched.ended).stdout) };
  };
  return {
    ...box,
    redis,
    mother,
    async worker({ machine = 'one', name = 'w', plan = 'plan.json', args = [], env = {} } = {}) {
      const where = { env: { MGP_STATE: box.path(`machine-${machine}`), MACHINE: machine, ...env } };
      const worker = box.launch('worker', name, '--plan', plan, '--concurrency', 4, ...args, where);
      workers.push(worker);
      await worker.says(/is listening/);
      return worker;
    },
    /** Waits until the store shows the job so. */
    sees: (job, holds) =>
      eventually(async () => {
        const seen = (await box.status()).jobs[job];
        if (!holds(seen)) throw new Error(`Not yet: ${JSON.stringify(seen)}`);
        return seen;
      }),
  };
}
