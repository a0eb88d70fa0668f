// mgp beside its peers, in one run and on the same job. It needs Linux and GNU make, and installs
// the other peers in a scratch folder.
//
//   npm run bench -- [PART...] [--quick]
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { chains, footprint, growth } from './launcher/growth.mjs';
import { crowd, lateness } from './launcher/lateness.mjs';
import { handOver, manyJobs, startUp } from './launcher/throughput.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: 'boolean' } },
});
const size = (quick, full) => (values.quick ? quick : full);

const PARTS = {
  'start-up': () => startUp(size(11, 41)),
  lateness: () => lateness(size(4, 15)),
  'hand-over': () => handOver(size(1, 4)),
  'many-jobs': () => manyJobs(size(1, 5)),
  chains: () => chains(size(1, 3)),
  crowd,
  footprint,
  growth: () => growth(size(10_000, 100_000)),
};

function refuse(why) {
  console.error(why);
  process.exit(2);
}

const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) refuse(`There is no part "${unknown}". The parts are ${Object.keys(PARTS).join(', ')}.`);
if (spawnSync('make', ['--version']).status !== 0)
  refuse('This needs GNU make. On Debian: sudo apt-get install make');

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}\n`);
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) await PARTS[name]();
