import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { identityOf, isAlive } from '../../src/launch/process/identity.ts';
import { processTable, psTable } from '../../src/launch/process/table.ts';

test('a process is known by its pid, its start and the boot together', () => {
  const own = identityOf(process.pid);
  expect([own, { ...own, start: own.start - 1 }, { ...own, boot: 'earlier' }].map(isAlive)).toEqual([
    true,
    false,
    false,
  ]);
});

test.skipIf(!existsSync('/bin/ps'))("`ps`, which macOS goes by, agrees with this system's own table", () => {
  const { pid, parent, group } = processTable.read(process.pid);
  expect(psTable.read(pid)).toMatchObject({ pid, parent, group, isZombie: false });
  expect(psTable.list(new Map()).find((info) => info.pid === pid).start).toBeGreaterThan(
    Date.now() - 86_400_000,
  );
  expect(psTable.environment(pid)).toContain('PATH=');
});
