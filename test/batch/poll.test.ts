import { expect, test } from 'vitest';
import { poll } from '../../src/batch/index.ts';

test('repeats the step until it gives something, which may be 0', async () => {
  expect(await poll(({ count }) => [undefined, null, false, 0][count - 1], { interval: '1ms' })).toBe(0);
});

test('the deadline ends a long interval, and a step that hangs', async () => {
  const options = { interval: '40 days', deadline: '20ms' };
  await expect(poll(() => false, options)).rejects.toThrow(
    'Still not done at the deadline of 20ms, after try 1.',
  );
  let given;
  await expect(poll(({ signal }) => new Promise(() => (given = signal)), options)).rejects.toThrow(
    'deadline',
  );
  expect(given.aborted).toBe(true);
});

test('a stop ends the wait', async () => {
  const stop = new AbortController();
  const step = () => stop.abort(new Error('stop'));
  await expect(poll(step, { interval: '1h', signal: stop.signal })).rejects.toThrow('stop');
});

test("the step's error is the poll's", async () => {
  await expect(poll(() => JSON.parse(''), { interval: '1ms' })).rejects.toThrow(SyntaxError);
});
