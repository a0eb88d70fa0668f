import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { realClock, sleepUntil, VirtualClock } from '../../src/time/clock.ts';
import { DAY, HOUR, SECOND } from '../../src/time/units.ts';

afterEach(() => vi.useRealTimers());

test('alarms ring by time, then in the order they were set, unless cancelled', async () => {
  const alarms = fc.array(fc.record({ at: fc.nat(20), cancelled: fc.boolean() }), { maxLength: 60 });
  const property = fc.asyncProperty(alarms, async (wanted) => {
    const clock = new VirtualClock(0);
    const rung = [];
    const cancels = wanted.map(({ at }, index) => clock.at(at, () => rung.push([clock.now(), index])));
    for (const [index, { cancelled }] of wanted.entries()) if (cancelled) cancels[index]();
    await clock.advance();
    const kept = wanted.flatMap(({ at, cancelled }, index) => (cancelled ? [] : [[at, index]]));
    expect(rung).toEqual(kept.sort((a, b) => a[0] - b[0]));
  });
  await fc.assert(property, { seed: 1 });
});

test('the real clock is never early', async () => {
  const instants = Array.from({ length: 50 }, (_, n) => Date.now() + n);
  const lateness = await Promise.all(
    instants.map((at) => sleepUntil(realClock, at).then(() => Date.now() - at)),
  );
  expect(Math.min(...lateness)).toBeGreaterThanOrEqual(0);
});

test('a wait of 40 days holds, and follows the wall clock when that jumps', () => {
  vi.useFakeTimers();
  const due = Date.now() + 40 * DAY;
  const ring = vi.fn();
  realClock.at(due, ring);
  vi.advanceTimersByTime(HOUR);
  expect(ring).not.toHaveBeenCalled();
  vi.setSystemTime(due);
  vi.advanceTimersByTime(SECOND);
  expect(ring).toHaveBeenCalledOnce();
});

test('it tells when it has been set back', async () => {
  vi.useFakeTimers();
  const told = vi.fn();
  const cancels = [realClock.at(Date.now() + DAY, () => {})];
  await vi.advanceTimersByTimeAsync(SECOND);
  cancels.push(realClock.whenSetBack(told));
  vi.setSystemTime(Date.now() - HOUR);
  await vi.advanceTimersByTimeAsync(5 * SECOND);
  for (const cancel of cancels) cancel();
  expect(told).toHaveBeenCalledOnce();
});
