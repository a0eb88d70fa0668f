// Does sending an alert make a timed job late? Jobs come due every 40 ms around the moment at which
// another is overdue, and each sample is the worst lateness of a run.
//   node scripts/bench/alerts.mjs [--rounds N]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { interleave, printComparison } from './figures.mjs';

const MGP = fileURLToPath(new URL('../../launchers/mgp.cjs', import.meta.url));
const { values } = parseArgs({ options: { rounds: { type: 'string', default: '11' } } });
const dir = mkdtempSync(join(tmpdir(), 'mgp-bench-'));
const offsets = Array.from({ length: 20 }, (_, index) => 900 + 40 * index);

const deadReceiver = createServer((socket) => socket.on('error', () => {}).resume());
await once(deadReceiver.listen(0, '127.0.0.1'), 'listening');
const address = `127.0.0.1:${deadReceiver.address().port}`;

async function worstLateness(receiver) {
  const jobs = { slow: { command: ['sleep', '1.7'], expect: '1ms' } };
  for (const offset of offsets)
    jobs[`at ${offset}`] = { module: 'now.mjs', inProcess: true, at: `+${offset}ms` };
  const notify = receiver && { on: 'overdue', ...receiver };
  writeFileSync(join(dir, 'plan.json'), JSON.stringify({ notify, jobs }));

  const called = receiver && once(deadReceiver, 'connection');
  const args = [MGP, 'start', join(dir, 'plan.json'), '--json', '--state', mkdtempSync(join(dir, 'state-'))];
  const mother = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const gone = once(mother, 'close');
  const [line] = await once(createInterface({ input: mother.stdout }), 'line');
  await called;
  mother.kill('SIGKILL');
  await gone;
  const report = JSON.parse(line);
  return Math.max(
    ...offsets.map((offset) => report.jobs[`at ${offset}`].result - Date.parse(report.startedAt) - offset),
  );
}

try {
  writeFileSync(join(dir, 'now.mjs'), 'export default () => Date.now();');
  const email = { smtp: `smtp://${address}`, from: 'mgp@example.test', to: 'ops@example.test' };
  const sides = {
    'no notify': () => worstLateness(),
    'a dead webhook': () => worstLateness({ webhook: `http://${address}/` }),
    'a dead mail server': () => worstLateness({ email }),
  };
  printComparison(
    'The worst lateness of 20 timed jobs while an alert is sent, in ms',
    await interleave(sides, Number(values.rounds)),
  );
} finally {
  deadReceiver.close();
  rmSync(dir, { recursive: true, force: true });
}
