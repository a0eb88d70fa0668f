import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ROUTES } from '../../src/monitor/api/routes.ts';
import { sandbox } from '../support/sandbox.ts';
import { serve } from './serve.ts';

const PLAN = { name: 'p', jobs: { show: { command: ['env'] } } };

test('without the token only /healthz and the static files answer', async () => {
  const box = await sandbox();
  await box.start(PLAN);
  const { origin, token } = await serve(box);
  for (const path of ['/healthz', '/', '/page.js', '/page.css', '/icon.svg']) {
    const response = await fetch(origin + path);
    expect([path, response.status]).toEqual([path, 200]);
    expect(response.headers.get('content-security-policy')).toMatch(
      /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
  }
  const elsewhere = { cookie: `token=${token}`, authorization: `Basic ${token}` };
  for (const { method, path } of [...ROUTES, { method: 'GET', path: '/nowhere' }]) {
    const url = `${origin}${path.replace(':id', '1').replace(':job', 'show').replace(':file', 'log')}`;
    for (const headers of [{}, elsewhere, { authorization: `Bearer ${token.slice(0, -1)}` }]) {
      const response = await fetch(`${url}?token=${token}`, { method, headers });
      expect([path, response.status, (await response.json()).error.code]).toEqual([
        path,
        401,
        'unauthorized',
      ]);
    }
  }
  expect(await box.history()).toHaveLength(1);
});

test('the token that it makes is private, and the same after a restart', async () => {
  const box = await sandbox();
  const first = await serve(box);
  expect(first.link).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]{43}$/);
  expect(statSync(box.path('state/monitor-token')).mode & 0o777).toBe(0o600);
  expect(await first.process.kill('SIGINT')).toMatchObject({ exitCode: 0, stderr: '' });
  expect((await serve(box)).token).toBe(first.token);
});

test('MGP_TOKEN is not printed, and does not reach the jobs of a run begun here', async () => {
  const box = await sandbox();
  await box.start(PLAN);
  const token = 'a-token-of-well-over-thirty-two-characters';
  const monitor = await serve(box, { env: { MGP_TOKEN: token } });
  const { id } = await monitor.post('/api/plans/p/runs');
  const log = box.read((await monitor.reaches(id, 'succeeded')).jobs.show.log);
  await monitor.get(`/api/runs?token=${token}`);
  const { stdout, stderr } = await monitor.process.kill('SIGTERM');
  expect(log).toContain('MGP_JOB=show');
  expect(log + stdout + stderr).not.toContain(token);
});

test("another site's page is refused even with the token, and gets no leave from CORS", async () => {
  const box = await sandbox();
  await box.start(PLAN);
  const { raw, origin } = await serve(box);
  for (const headers of [
    { origin: 'http://other.example' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
  ])
    expect((await raw('/api/plans/1/runs', { method: 'POST', headers })).status).toBe(403);
  expect((await raw('/api/plans', { headers: { origin } })).status).toBe(200);
  const preflight = await fetch(`${origin}/api/plans/1/runs`, {
    method: 'OPTIONS',
    headers: { origin: 'http://other.example', 'access-control-request-method': 'POST' },
  });
  expect([preflight.status, preflight.headers.get('access-control-allow-origin')]).toEqual([401, null]);
  expect(await box.history()).toHaveLength(1);
});

test('bodies and wrong tokens are limited, and every refusal has one shape', async () => {
  const { raw } = await serve(await sandbox());
  const answer = async (path, init) => {
    const response = await raw(path, init);
    const body = await response.json();
    expect(body).toEqual({ error: { code: expect.any(String), message: expect.any(String) } });
    return `${response.status} ${body.error.code}`;
  };
  const post = (body, type = 'application/json') =>
    answer('/api/plans/1/runs', { method: 'POST', body, headers: { 'content-type': type } });
  expect(await post(JSON.stringify({ params: { a: 'x'.repeat(70_000) } }))).toBe('413 tooLarge');
  expect(await post('{')).toBe('400 invalid');
  expect(await post('[]')).toBe('400 invalid');
  expect(await post('{}', 'text/plain')).toBe('415 notJson');
  expect(await post('')).toBe('404 notFound');
  expect(await answer('/api/runs/%zz')).toBe('400 invalid');
  expect(await answer('/api/nothing')).toBe('404 notFound');

  const answers = [];
  for (let guess = 0; guess < 11; guess++)
    answers.push(await answer('/api/runs', { headers: { authorization: `Bearer guess-${guess}` } }));
  expect(answers).toEqual([...Array(10).fill('401 unauthorized'), '429 tooManyTries']);
  expect((await raw('/api/runs')).status).toBe(200);
});

test('it warns of a host that is not loopback and of a short token, and explains a port in use', async () => {
  const box = await sandbox();
  const open = await serve(box, { args: ['--host', '0.0.0.0'] });
  expect((await open.process.kill('SIGTERM')).stderr).toMatch(/not loopback.*TLS/);
  const weak = await serve(box, { env: { MGP_TOKEN: 'short' } });
  await weak.process.says(/fewer than 32 characters/);
  const second = await box.mgp('monitor', '--port', new URL(weak.origin).port);
  expect(second).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('it is in use') });
  expect(await box.mgp('monitor', '--host', '')).toMatchObject({ exitCode: 2 });
});
