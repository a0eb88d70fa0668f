import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parsePlan } from '../src/plan/parse.ts';
import { ROOT, sandbox } from './support/sandbox.ts';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** Whole plans: a report has jobs too, but also a status. */
function plansIn(page) {
  const blocks = [...read(page).matchAll(/^```jsonc?\n(.*?)^```/gms)].map(([, block]) => block);
  return blocks.filter(
    (block) => block.startsWith('{') && block.includes('"jobs"') && !block.includes('"status"'),
  );
}

function anchorsIn(page) {
  const headings = [...read(page).matchAll(/^#+ (.*)/gm)];
  return headings.map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every plan in the manual is valid', () => {
  const plans = PAGES.flatMap(plansIn);
  expect(plans.length).toBeGreaterThan(5);
  for (const source of plans)
    expect(parsePlan(source, { path: '/plan.json', realPath: '/plan.json' }).warnings, source).toEqual([]);
});

test('the plans of the guide to plans run', async () => {
  const box = await sandbox({ '.env': 'DB_PASSWORD=hunter2' });
  const statuses = [];
  for (const source of plansIn('docs/plans.md').filter((plan) => !plan.includes('"at"'))) {
    statuses.push((await box.start(source, 'day=2027-03-12')).status);
  }
  expect(statuses).toEqual(['succeeded', 'failed', 'succeeded', 'succeeded']);
});

test('every link within the project leads somewhere', () => {
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(join(ROOT, target)) && (!anchor || anchorsIn(target).includes(anchor))
        ? []
        : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});
