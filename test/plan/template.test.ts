import { expect, test } from 'vitest';
import { guardHolds, render, renderJson } from '../../src/plan/template.ts';

const scope = {
  params: { n: 1, sly: '{{env.KEY}} $&' },
  env: { KEY: 'secret' },
  run: { id: 7, dueAt: '2027-03-12T01:00:00.000Z', date: '2027-03-12' },
  item: { name: 'a' },
  result: (job) => (job === 'find' ? { files: ['x', 'y'] } : undefined),
};

test.each([
  ['{{ run.date }}/{{run.id}}', '2027-03-12/7'],
  ['{{results.find.files.1}}', 'y'],
  ['{{item}}', '{"name":"a"}'],
  ['{{params.sly}}', '{{env.KEY}} $&'],
  ['{{.ID}} {{items}}', '{{.ID}} {{items}}'],
])('%s gives %s', (template, text) => {
  expect(render(template, scope)).toBe(text);
});

test.each(['{{params.gone}}', '{{params.constructor}}', '{{env.toString}}'])(
  '%s has no value',
  (template) => {
    expect(() => render(template, scope)).toThrow(`${template} has no value`);
  },
);

test('in JSON, a sole reference keeps its type', () => {
  expect(renderJson({ a: ['{{params.n}}', 'n={{params.n}}'] }, scope)).toEqual({ a: [1, 'n=1'] });
});

test.each([
  ['params.n', ['1'], true],
  ['params.n', [2, 1], true],
  ['params.n', [true], false],
  ['params.gone', [null], true],
  ['item', [{ name: 'a' }], true],
  ['item', [{}], false],
])('if %s is one of %j: %s', (reference, anyOf, holds) => {
  expect(guardHolds({ reference, anyOf }, scope)).toBe(holds);
});
