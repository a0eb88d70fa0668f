import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { environmentOf } from '../../src/plan/environment.ts';
import { load, refusalOf } from './folder.ts';

const jobs = { a: { shell: 'true' } };
const scope = { params: { stage: 'live' }, run: { id: 1, dueAt: '', date: '' } };

test.each([
  ['A=1', '1'],
  ['export A=1', '1'],
  ['  A = two words  ', 'two words'],
  ['A=', ''],
  ['A=x=y#z', 'x=y#z'],
  ['A=1 # why', '1'],
  ['A="x # y" # why', 'x # y'],
  [String.raw`A="a\nb \"c\" C:\dir"`, 'a\nb "c" C:\\dir'],
  [String.raw`A='$HOME\n'`, String.raw`$HOME\n`],
  ['A="first\r\nsecond"\r\n', 'first\nsecond'],
  ['# note\r\n\r\nA=1\r\n', '1'],
  ['\uFEFFA=é', 'é'],
  [iconv.encode('A=é\r\n', 'utf-16le', { addBOM: true }), 'é'],
  [iconv.encode('A=é€', 'windows-1252'), 'é€'],
  ['A={{params.stage}}', '{{params.stage}}'],
])('an envFile of %j', async (text, value) => {
  const plan = await load({ envFile: '.env', jobs }, { '.env': text });
  expect(environmentOf(plan, scope, {})).toEqual({ A: value });
});

test.each([
  ['A=1\nhunter2', '.env:2: expected NAME=value'],
  ['A="hunter2\nB=1', '.env:1: the quotes around the value of A do not match'],
  ['A="hunter2" and more', 'do not match'],
])('an envFile of %j is refused without being quoted', async (text, words) => {
  const message = await refusalOf({ envFile: '.env', jobs }, { '.env': text });
  expect(message).toContain(words);
  expect(message).not.toContain('hunter2');
});

test('env goes over each envFile, and those over what is inherited', async () => {
  const plan = await load(
    { envFile: ['base.env', '{{params.stage}}.env'], env: { C: '{{env.B}}!' }, jobs },
    { 'base.env': 'A=base\nB=base', 'live.env': 'B=live\nC=live' },
  );
  expect(environmentOf(plan, scope, { A: 'outer', D: 'outer' })).toEqual({
    A: 'base',
    B: 'live',
    C: 'live!',
    D: 'outer',
  });
});
