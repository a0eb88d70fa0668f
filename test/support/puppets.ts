// The test's side of puppet.cjs.
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

export const PUPPET = fileURLToPath(new URL('puppet.cjs', import.meta.url));

export async function puppetServer(path) {
  const arrived = [];
  const arrivals = new EventEmitter().setMaxListeners(0);
  const sockets = new Set();
  const server = createServer(async (socket) => {
    sockets.add(socket.on('error', () => {}));
    const lines = createInterface({ input: socket })
      .on('error', () => {})
      [Symbol.asyncIterator]();
    const gone = new Promise((resolve) => socket.on('close', resolve));
    const read = async () => JSON.parse((await lines.next().catch(() => ({}))).value ?? 'null');
    const hello = await read();
    if (!hello) return;
    /** Evaluates an expression in the job, with `context`, `finish` and `require` at hand. */
    const ask = (expression) => {
      socket.write(`${JSON.stringify(expression)}\n`);
      return read();
    };
    const last = (expression) => void ask(expression);
    arrived.push({
      ...hello,
      ask,
      gone,
      exit: (code = 0) => (last(`process.exit(${code})`), gone),
      /** Ends a module job with this result. */
      finish: (result) => (last(`finish(${JSON.stringify(result)})`), gone),
    });
    arrivals.emit('arrival');
  });
  await once(server.listen(path), 'listening');

  return {
    /** The names of the jobs that have begun, in order, once for each time. */
    begun: () => arrived.map(({ job }) => job),
    /** Waits for the job's `nth` beginning. */
    async meet(job, nth = 1) {
      for (;;) {
        const found = arrived.filter((each) => each.job === job)[nth - 1];
        if (found) return found;
        await once(arrivals, 'arrival');
      }
    },
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
