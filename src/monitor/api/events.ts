import { PassThrough } from 'node:stream';
import { SECOND } from '../../time/units.ts';
import { route } from './route.ts';

// Proxies close a connection that says nothing, and a page takes silence for a lost monitor.
const HEARTBEAT = 15 * SECOND;

export const eventsRoute = route(
  {
    name: 'listenForChanges',
    method: 'GET',
    path: '/api/events',
    summary: 'Server-sent events. Each `change` says that the state has changed, and its data is a Change.',
    reply: 'text/event-stream',
  },
  ({ watcher, response }) => {
    const stream = new PassThrough();
    const send = (text: string): void => {
      // A listener that has stopped reading is dropped rather than buffered for.
      if (!stream.write(`${text}\n\n`) && stream.writableLength > 2 ** 20) stream.destroy();
    };
    const stop = watcher.listen((change) => send(`event: change\ndata: ${JSON.stringify(change)}`));
    const heartbeat = setInterval(send, HEARTBEAT, ': still here');
    stream.once('close', () => {
      stop();
      clearInterval(heartbeat);
    });
    response.header('x-accel-buffering', 'no');
    send(': listening');
    return stream;
  },
);
