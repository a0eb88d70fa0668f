// Real mothers, stores and plan files on a virtual clock. Jobs are called in-process and take virtual time.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { Mother } from '../../../src/mother/mother.ts';
import { Roster } from '../../../src/mother/schedule/roster.ts';
import { planFilesAt } from '../../../src/plan/folder.ts';
import { listRuns } from '../../../src/store/runs.ts';
import { Store } from '../../../src/store/store.ts';
import { VirtualClock } from '../../../src/time/clock.ts';
import { parseDuration } from '../../../src/time/duration.ts';
import { instantOf } from '../../../src/time/moment.ts';
import { isoOf, MINUTE } from '../../../src/time/units.ts';
import { folderWith } from '../../plan/folder.ts';

const DAY_ONE = Date.parse('2027-03-01T00:00Z');

/** A time of day is on Monday 2027-03-01, in UTC. */
export const at = (text) => instantOf(text, DAY_ONE, 'UTC');
export const short = (instant) =>
  isoOf(instant)
    .replace(/T|:00\.000Z|\.000Z/g, ' ')
    .replace('2027-03-01', '')
    .trim();

export function planWith(schedule, keys = {}) {
  return { timezone: 'UTC', schedule, jobs: { work: { shell: 'true' } }, ...keys };
}

/** Looking at the files every virtual second of a year would take an age. */
class Clock extends VirtualClock {
  at(instant, callback) {
    const isSweep = instant - this.now() === 1000;
    return super.at(isSweep ? this.now() + 30 * MINUTE - 1 : instant, callback);
  }
}

export async function world(plan, start = '00:30') {
  const dir = folderWith({ 'a.json': plan });
  const clock = new Clock(at(start));
  const store = await Store.open(join(dir, 'state'));
  let pending = 0;
  let kept;

  /** Until nothing has been asked of the store or the disk for several turns of the event loop. */
  async function settled() {
    for (let quiet = 0; quiet < 8;) {
      await new Promise((resolve) => (pending > 0 ? setTimeout(resolve) : setImmediate(resolve)));
      const isBusy = pending > 0 || process.getActiveResourcesInfo().some((kind) => kind.startsWith('FSReq'));
      quiet = isBusy ? 0 : quiet + 1;
    }
  }

  function counted(target, method) {
    const original = target[method].bind(target);
    target[method] = (...args) => {
      pending += 1;
      return original(...args).finally(() => (pending -= 1));
    };
  }

  async function work({ run, env, signal }) {
    it.calls.push({ ...run, env, at: clock.now() });
    const { takes, fails } = it;
    await new Promise((resolve) => {
      const cancel = clock.at(clock.now() + parseDuration(takes), resolve);
      signal.addEventListener('abort', () => resolve(cancel()));
    });
    if (fails) throw new Error('as ordered');
  }

  const it = {
    dir,
    clock,
    store,
    mother: undefined,
    /** How the jobs that begin from now on behave. */
    takes: '1m',
    fails: false,
    calls: [],
    notices: [],
    write: (name, content) =>
      writeFileSync(join(dir, name), typeof content === 'string' ? content : JSON.stringify(content)),
    remove: (name) => rmSync(join(dir, name)),
    async start() {
      const standIns = new Map(['work', 'more'].map((name) => [name, work]));
      const mother = (it.mother = await Mother.open({ stateDir: store.dir, clock, standIns }));
      for (const method of ['run', 'get', 'all', 'transaction']) counted(mother.store, method);
      mother.on('notice', (_level, text) => it.notices.push(text));
      const roster = new Roster(mother, { listFiles: () => planFilesAt(dir), params: {}, moved: false });
      await new Promise((ready, fail) => (kept = roster.keep(async () => ready())).catch(fail));
      await settled();
    },
    async stop() {
      if (!it.mother.stopping.aborted) it.mother.cancel('the test');
      await kept;
      await it.mother.close();
      it.mother = undefined;
    },
    until: (time) => clock.advance(at(time), settled),
    /** The clock jumps, as after a sleep or a correction. */
    jump(time) {
      clock.set(at(time));
      return it.until(time);
    },
    runs: async () =>
      (await listRuns(store, {})).map(({ record }) => record).sort((a, b) => a.dueAt - b.dueAt),
    /** Such as `02:00 skipped overlap`, by due time. */
    history: async () =>
      (await it.runs()).map(({ dueAt, status, reason }) =>
        [short(dueAt), status, reason ?? []].flat().join(' '),
      ),
    /** The due time of each job that was called, and when it was if that is later. */
    called: () =>
      it.calls.map((call) => [...new Set([Date.parse(call.dueAt), call.at])].map(short).join(' at ')),
  };
  onTestFinished(async () => {
    if (it.mother) await it.stop();
    await store.close();
    vi.restoreAllMocks();
  });
  // Commands that act from outside read the real clock.
  vi.spyOn(Date, 'now').mockImplementation(() => clock.now());
  // A mother imports these when she first needs them, which `settled` could not see.
  await Promise.all([import('../../../src/time/schedule/cron.ts'), import('winston')]);
  await it.start();
  return it;
}
