import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.ts';

test('types flow from the reader through process to the writer', () => {
  const { stdout, status } = spawnSync('node_modules/.bin/tsc', ['-p', 'test/batch/fixtures'], { cwd: ROOT });
  expect([String(stdout), status]).toEqual(['', 0]);
});
