import { readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { codeOf, Failure, messageOf } from '../failure.ts';
import { packageFile } from '../launch/package-files.ts';
import type { Store } from '../store/store.ts';
import { realClock } from '../time/clock.ts';
import { SECOND } from '../time/units.ts';
import { ROUTES } from './api/routes.ts';
import type { Problem } from './api/shapes.ts';
import { GivenSecrets } from './given-secrets.ts';
import { Guard, LOCKOUT } from './guard.ts';
import { PlanFiles } from './plan-files.ts';
import { Refusal, refusalOf, STATUS_OF } from './refusal.ts';
import { Watcher } from './watcher.ts';

export interface MonitorOptions {
  readonly store: Store;
  readonly token: string;
  readonly host: string;
  readonly port: number;
}

export interface Monitor {
  readonly address: AddressInfo;
  close(): Promise<void>;
}

const BODY_LIMIT = 64 * 2 ** 10;

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
  'cache-control': 'no-store',
};

const STATIC_FILES = [
  ['/', 'index.html', 'text/html; charset=utf-8'],
  ['/page.js', 'page.js', 'text/javascript; charset=utf-8'],
  ['/page.css', 'page.css', 'text/css; charset=utf-8'],
  ['/icon.svg', 'icon.svg', 'image/svg+xml'],
] as const;

const OPEN_PATHS = new Set<string | undefined>(['/healthz', ...STATIC_FILES.map(([path]) => path)]);

export async function serveMonitor({ store, token, host, port }: MonitorOptions): Promise<Monitor> {
  const app = await createApp(new Guard(token, realClock));
  const services = {
    store,
    files: new PlanFiles(),
    secrets: new GivenSecrets(),
    watcher: new Watcher(store),
  };

  app.get('/healthz', () => ({ status: 'ok' }));
  for (const [path, name, type] of STATIC_FILES) {
    const content = readFileSync(packageFile(`dist/page/${name}`));
    app.get(path, (_, response) => response.type(type).send(content));
  }
  for (const route of ROUTES) {
    const { method, path: url } = route;
    // Fastify would answer HEAD by draining the stream of events, for ever.
    app.route({
      method,
      url,
      exposeHeadRoute: false,
      handler: (request, response) => route.serve(services, request, response),
    });
  }

  await app.listen({ host, port }).catch((cause: unknown) => {
    const why =
      codeOf(cause) === 'EADDRINUSE' ? 'it is in use. Choose another with --port' : messageOf(cause);
    throw new Failure('usage', `Cannot listen on port ${port} of ${host}: ${why}.`, { cause });
  });
  return {
    address: app.server.address() as AddressInfo,
    async close() {
      services.watcher.close();
      await app.close();
    },
  };
}

/** It logs no request, so a token that a caller puts in the wrong place is not written anywhere. */
async function createApp(guard: Guard): Promise<FastifyInstance> {
  const { fastify } = await import('fastify');
  const app = fastify({
    bodyLimit: BODY_LIMIT,
    requestTimeout: 30 * SECOND,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 4096 },
    frameworkErrors: (_, __, response) =>
      void refuse(response.headers(HEADERS), new Refusal('invalid', 'The URL is malformed.')),
  });

  // Before a body is read, and for paths that do not exist too: a new route is closed unless listed.
  app.addHook('onRequest', async (request, response) => {
    response.headers(HEADERS);
    if (!OPEN_PATHS.has(request.routeOptions.url)) guard.admit(request.headers, request.ip);
  });

  const parseJson = app.getDefaultJsonParser('error', 'ignore');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, body, done) =>
    body === '' ? done(null) : void parseJson(request, body, done),
  );

  app.setNotFoundHandler(() => {
    throw new Refusal('notFound', 'There is no such route. /api/openapi.json lists them.');
  });
  app.setErrorHandler((error, _, response) => {
    const refusal = refusalOf(error);
    if (refusal.code === 'bug') console.error(error);
    return refuse(response, refusal);
  });
  return app;
}

function refuse(response: FastifyReply, { code, message }: Refusal): FastifyReply {
  if (code === 'unauthorized') response.header('www-authenticate', 'Bearer');
  if (code === 'tooManyTries') response.header('retry-after', LOCKOUT / SECOND);
  const body: Problem = { error: { code, message } };
  return response.code(STATUS_OF[code]).type('application/json').send(body);
}
