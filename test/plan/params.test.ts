import { expect, test } from 'vitest';
import { parseAssignments, resolveParams } from '../../src/plan/params.ts';
import { load } from './folder.ts';

async function resolved(params, words, job = {}) {
  return resolveParams(
    await load({ params, jobs: { a: { command: ['true'], ...job } } }),
    parseAssignments(words),
  );
}

test("a given value takes its default's type", async () => {
  const defaults = { n: 1, on: false, zip: '', list: [], kept: 7 };
  const { params } = await resolved(defaults, ['n=2.5', 'on=TRUE', 'zip=007', 'list=[1]', 'extra=a=1']);
  expect(params).toEqual({ n: 2.5, on: true, zip: '007', list: [1], kept: 7, extra: 'a=1' });
});

test('a misspelt name is accepted with a warning', async () => {
  const { warnings } = await resolved({ region: 'eu' }, ['regoin=us']);
  expect(warnings).toEqual([expect.stringContaining('did you mean "region"?')]);
});

test.each([
  [{ n: 1 }, ['n=many'], {}, 'must be a number'],
  [{ n: 1 }, ['n='], {}, 'must be a number'],
  [{ n: 1 }, ['n=1', 'n=2'], {}, 'given twice'],
  [{ file: null }, [], {}, '"file" is required'],
  [{}, [], { args: ['{{params.x}}'] }, 'neither declared'],
  [{ time: '+1s' }, ['time=25:00'], { at: '{{params.time}}' }, 'not on the clock'],
  [{ files: 'a' }, [], { each: '{{params.files}}' }, 'needs a list'],
])('%j with %j is refused', async (params, words, job, message) => {
  await expect(resolved(params, words, job)).rejects.toThrow(message);
});
