import { expect, test } from 'vitest';
import { formatDuration, parseDuration } from '../../src/time/duration.ts';

test.each([
  ['500ms', 500, '500ms'],
  ['1.5 S', 1500, '1.5s'],
  ['90s', 90_000, '1m30s'],
  ['59.97s', 59_970, '1m'],
  ['1h30m', 5_400_000, '1h30m'],
  ['40 days', 3_456_000_000, '40d'],
])('%s is %i ms, shown as %s', (text, duration, shown) => {
  expect(parseDuration(text)).toBe(duration);
  expect(formatDuration(duration)).toBe(shown);
});

test.each(['', '30', '1h30', '-5s', '1 month', '99999999999d'])('%j is no duration', (text) => {
  expect(parseDuration(text)).toBeUndefined();
});
