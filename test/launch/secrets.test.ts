import fc from 'fast-check';
import { expect, test } from 'vitest';
import { secretsIn } from '../../src/launch/plan-secrets.ts';
import { Secrets } from '../../src/launch/secrets.ts';
import { parsePlan } from '../../src/plan/parse.ts';

const secrets = new Secrets([
  ['SHORT', 'abab'],
  ['LONG', 'abab\né"c'],
]);
const texts = fc
  .array(fc.constantFrom('a', 'b', 'abab', '\né"c', 'abab%0A%C3%A9%22c', ' ', 'é'))
  .map((parts) => parts.join(''));

test('a mask is undone by whoever knows the value, and masking twice changes nothing', () => {
  const property = fc.property(texts, (text) => {
    const masked = secrets.mask({ [text]: [text] });
    expect(JSON.stringify(masked)).not.toContain('abab');
    expect(secrets.mask(masked)).toEqual(masked);
    expect(secrets.unmask(masked)).toEqual({ [text]: [text] });
  });
  fc.assert(property, { seed: 1 });
});

test('a log is masked the same wherever it is cut', () => {
  const property = fc.property(texts, fc.integer({ min: 1, max: 9 }), (text, size) => {
    const bytes = Buffer.from(text);
    const masker = secrets.masker();
    const pieces = [];
    for (let at = 0; at < bytes.length; at += size) pieces.push(masker.push(bytes.subarray(at, at + size)));
    expect(Buffer.concat([...pieces, masker.end()]).toString()).toBe(secrets.mask(text));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a secret that a job's `env` takes from its own `params` is known", () => {
  const work = { shell: 'true', params: { key: 'x{{env.VAULT}}' }, env: { TOKEN: '{{params.key}}' } };
  const source = JSON.stringify({ secrets: ['TOKEN'], jobs: { work } });
  const plan = parsePlan(source, { path: '/plan.json', realPath: '/plan.json' });
  const secrets = secretsIn(plan, { params: {}, env: { VAULT: 'hunter2' } });
  expect(secrets.mask('got xhunter2')).toBe('got [secret:work.TOKEN]');
});
