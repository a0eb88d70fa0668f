// `mgp monitor` in a sandbox. Every answer that a test gets is checked against its route's schema.
import { expect, onTestFinished } from 'vitest';
import { ROUTES } from '../../src/monitor/api/routes.ts';
import { problem } from '../../src/monitor/api/shapes.ts';
import { eventually } from '../support/sandbox.ts';

export async function serve(box, { env = {}, args = [] } = {}) {
  const process = box.launch('monitor', '--port', '0', ...args, { env });
  onTestFinished(() => process.kill('SIGTERM'));
  const [, link, origin, made] = await process.says(/((http:\S+?)\/(?:#token=(\S+))?)\n/);
  const token = made ?? env.MGP_TOKEN;
  const raw = (path, { headers, ...init } = {}) =>
    fetch(origin + path, { ...init, headers: { authorization: `Bearer ${token}`, ...headers } });

  async function call(method, path, body) {
    const headers = body === undefined ? {} : { 'content-type': 'application/json' };
    const response = await raw(path, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    const schema = response.ok ? routeOf(method, path).reply : problem;
    // Parsing drops what the schema does not declare.
    if (typeof schema !== 'string') expect(schema.parse(answer)).toEqual(answer);
    return response.ok ? answer : { refused: response.status, ...answer.error };
  }

  const get = (path) => call('GET', path);
  return {
    process,
    link,
    origin,
    token,
    raw,
    get,
    post: (path, body) => call('POST', path, body),
    /** The run's report, once it has this status. */
    reaches: (id, status) =>
      eventually(async () => {
        const report = await get(`/api/runs/${id}`);
        expect(report.status).toBe(status);
        return report;
      }),
  };
}

function routeOf(method, url) {
  const matches = (path) => new RegExp(`^${path.replace(/:\w+/g, '[^/]+')}(\\?|$)`).test(url);
  return ROUTES.find((route) => route.method === method && matches(route.path));
}

/** A mother that keeps plan.json to its schedule until the test ends. */
export async function keepSchedule(box, monitor, file = 'plan.json') {
  const mother = box.launch('start', file);
  onTestFinished(() => mother.kill('SIGTERM'));
  await eventually(async () => {
    const { plans } = await monitor.get('/api/plans');
    expect(plans.find((plan) => plan.mother?.pid === mother.pid).schedule.nextDueAt).not.toBeNull();
  });
  return mother;
}

/** A cron pattern whose daily slot is about twelve hours off, so that none falls due during a test. */
export function farFromNow() {
  return `0 ${(new Date().getUTCHours() + 12) % 24} * * *`;
}
