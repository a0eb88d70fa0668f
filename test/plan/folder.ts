import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { loadPlan } from '../../src/plan/load.ts';

/** A folder with these files, for the length of the test. Objects are written as JSON. */
export function folderWith(files) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'mgp-plan-')));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(dir, name), isRaw ? content : JSON.stringify(content, null, 2));
  }
  return dir;
}

export function load(plan, files = {}) {
  return loadPlan(join(folderWith({ 'plan.json': plan, ...files }), 'plan.json'));
}

/** The message with which the plan is refused, with its folder left out. */
export async function refusalOf(plan, files = {}) {
  const dir = folderWith({ 'plan.json': plan, ...files });
  try {
    await loadPlan(join(dir, 'plan.json'));
  } catch (error) {
    if (error.exitCode !== 2) throw error;
    return error.message.replaceAll(`${dir}/`, '');
  }
  throw new Error('The plan was accepted');
}
