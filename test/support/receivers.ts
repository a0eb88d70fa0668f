// Servers on loopback for alerts to be sent to. Each is stopped when the test ends.
import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { buffer, json } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

function inbox() {
  const all = [];
  const arrivals = new EventEmitter();
  return {
    all,
    add: (message) => void arrivals.emit('arrival', all.push(message)),
    /** Waits for the `nth`, counted from 1. */
    async nth(nth = 1) {
      while (all.length < nth) await once(arrivals, 'arrival');
      return all[nth - 1];
    },
  };
}

/** Answers with its `status`, which a test may change; with none, it never answers. */
export async function webhookServer(status = 200) {
  const hook = { ...inbox(), status, requests: [] };
  const server = createServer(async (request, response) => {
    const body = await json(request);
    if (hook.status)
      response.writeHead(hook.status, { location: '/elsewhere' }).end(`Cannot POST ${request.url}`);
    hook.requests.push(request);
    hook.add(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(hook, { url: `http://127.0.0.1:${server.address().port}/hooks/T0KEN-of-the-hook` });
}

/** Takes connections, and never says a word. */
export async function silentServer() {
  const connections = inbox();
  const server = createTcpServer((socket) =>
    connections.add({ closed: new Promise((resolve) => socket.on('error', () => {}).on('close', resolve)) }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { ...connections, port: server.address().port };
}

export const SMTP_PASSWORD = 'p@ss:of the/server';

/** Takes mail for anyone but `nobody@`. A wrong password is refused, and quoted. */
export async function mailServer() {
  const mail = inbox();
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth: ({ username, password }, _, done) =>
      password === SMTP_PASSWORD ? done(null, { user: username }) : done(new Error(`${password} is wrong`)),
    onRcptTo: ({ address }, _, done) =>
      done(address.startsWith('nobody@') ? new Error('No such user') : null),
    onData: (stream, { envelope }, done) =>
      void buffer(stream).then(async (raw) => {
        mail.add({
          ...(await PostalMime.parse(raw)),
          recipients: envelope.rcptTo.map(({ address }) => address),
        });
        done();
      }),
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const urlWith = (password) =>
    `smtp://mgp:${encodeURIComponent(password)}@127.0.0.1:${server.server.address().port}`;
  return { ...mail, urlWith, url: urlWith(SMTP_PASSWORD) };
}
