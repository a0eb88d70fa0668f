import { expect, test } from 'vitest';
import { Guard } from '../../src/monitor/guard.ts';

function guarding(token) {
  const clock = { time: 0, now: () => clock.time };
  const guard = new Guard(token, clock);
  const attempt = (given, address = 'a') => {
    try {
      guard.admit(given === undefined ? {} : { authorization: `Bearer ${given}` }, address);
      return 'in';
    } catch (error) {
      return error.code;
    }
  };
  return { clock, attempt };
}

test('after ten guesses a short token is refused too, for that address and for a minute', () => {
  const { clock, attempt } = guarding('short');
  for (let guess = 0; guess < 10; guess++) {
    expect(attempt('short')).toBe('in');
    expect(attempt(guess)).toBe('unauthorized');
  }
  clock.time = 59_999;
  expect([attempt('next'), attempt('short'), attempt('short', 'b')]).toEqual([
    'tooManyTries',
    'tooManyTries',
    'in',
  ]);
  clock.time = 60_000;
  expect(attempt('short')).toBe('in');
});

test('one stale token, or none, locks nobody out however often it comes', () => {
  const { attempt } = guarding('short');
  for (let time = 0; time < 50; time++)
    expect([attempt('old'), attempt()]).toEqual(['unauthorized', 'unauthorized']);
  expect(attempt('short')).toBe('in');
});
