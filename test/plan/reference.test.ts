import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { reference } from '../../scripts/reference.ts';

test.each([...reference()])('%s is up to date; `npm run reference` writes it', (file, text) => {
  expect(readFileSync(file, 'utf8')).toBe(text);
});
