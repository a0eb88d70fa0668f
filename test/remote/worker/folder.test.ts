import { existsSync, mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { WorkerFolder } from '../../../src/remote/worker/folder.ts';

const state = mkdtempSync(join(tmpdir(), 'mgp-worker-'));
afterAll(() => rmSync(state, { recursive: true }));

test.each(['..', '../x', 'a/b:c'])('the worker %s stays in a folder of its own', (name) => {
  const [top, own] = new WorkerFolder(state, name).stateDir.slice(state.length + 1).split('/');
  expect([top, decodeURIComponent(own)]).toEqual(['workers', name]);
});

test("a live worker's attempts are no leftovers, even to another of its name", () => {
  const live = new WorkerFolder(state, 'w').newAttempt();
  // The same pid, with another start time.
  const dead = live.replace(/(\/\d+)_\d+_([^/]*)$/, '$1_1_$2');
  mkdirSync(dead);
  expect(new WorkerFolder(state, 'w').leftovers()).toEqual([{ folder: dead, record: undefined }]);
});

test("a run's files go once none of them has changed for long", () => {
  const folder = new WorkerFolder(state, 'w');
  const [stale, used] = ['stale', 'used'].map((uuid) => {
    const run = folder.workFolderOf(uuid);
    mkdirSync(run);
    writeFileSync(join(run, 'file'), '');
    utimesSync(run, 1, 1);
    return run;
  });
  utimesSync(join(stale, 'file'), 1, 1);
  folder.prune(Date.now() - 60_000);
  expect([stale, used].map((run) => existsSync(run))).toEqual([false, true]);
});
