import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { figure, interleave, printComparison, printTable } from '../figures.mjs';
import { jobsOf, megabytesOf, MGP, watching, workbench } from './workbench.mjs';

const START = [...MGP, 'start', 'plan.json', '--quiet'];
const LAYER = 10;

/** What each job waits for. */
const SHAPES = {
  chain: (index) => [index - 1],
  'fan-out': () => [0],
  diamonds: (index) =>
    [0, 1].map((step) => (Math.floor(index / LAYER) - 1) * LAYER + ((index + step) % LAYER)),
};

function inProcess(shape, count) {
  const jobs = jobsOf(count, (index) => {
    const after = SHAPES[shape](index)
      .filter((other) => other >= 0 && other < index)
      .map((other) => `job${other}`);
    return after.length > 0 ? { after, params: { last: after[0] } } : {};
  });
  const defaults = { module: 'count.mjs', inProcess: true };
  const source =
    'export default ({ params, results }) => (params.last ? results[params.last].toFixed() * 1 + 1 : 0)';
  return workbench({ 'plan.json': { defaults, jobs }, 'count.mjs': source });
}

async function withPeak(bench) {
  let peak = 0;
  const took = await watching(bench.launch(START), (pid) => (peak = megabytesOf(pid, 'VmHWM') ?? peak));
  return { took, peak };
}

export async function chains(rounds) {
  const side = (count) => () => inProcess('chain', count).time(START);
  const samples = await interleave({ '1,500': side(1500), '15,000': side(15_000) }, rounds);
  printComparison('Chains of in-process jobs that read the last result, the whole command (ms)', samples);
}

export async function growth(size) {
  const rows = [];
  for (const shape of Object.keys(SHAPES)) {
    const small = await withPeak(inProcess(shape, size / 10));
    const large = await withPeak(inProcess(shape, size));
    rows.push([
      shape,
      small.took / 1000,
      large.took / 1000,
      `${figure(large.took / small.took)}×`,
      small.peak,
      large.peak,
    ]);
  }
  const heading = [
    '',
    `${size / 10} jobs (s)`,
    `${size} jobs (s)`,
    'ratio',
    `${size / 10} (MB)`,
    `${size} (MB)`,
  ];
  printTable("In-process jobs: the whole command, and the mother's peak memory", [heading, ...rows]);
}

export async function footprint() {
  const peakOf = async (jobs) => (await withPeak(workbench({ 'plan.json': { jobs } }))).peak;
  const printing = (bytes) => ({ job: { shell: `head -c ${bytes} /dev/zero; sleep 1` } });
  printTable("The mother's footprint", [
    ['', 'measured'],
    ['peak memory, 1,000 commands (MB)', await peakOf(jobsOf(1000, () => ({ command: ['/bin/true'] })))],
    ['peak memory, a job that prints nothing (MB)', await peakOf(printing(0))],
    ['peak memory, a job that prints 1 GiB (MB)', await peakOf(printing(2 ** 30))],
    ...(await Promise.all([
      idle('waiting for a time', { command: ['/bin/true'], at: '+1h' }),
      idle('waiting for a running job', { command: ['sleep', '1000'] }),
    ])),
  ]);
}

async function idle(title, job) {
  const { child, took } = workbench({ 'plan.json': { jobs: { job } } }).launch([
    ...MGP,
    'start',
    'plan.json',
  ]);
  const nanosecondsOf = (thread) =>
    Number(readFileSync(`/proc/${child.pid}/task/${thread}/schedstat`, 'utf8').split(' ')[0]);
  const cpuMs = () =>
    readdirSync(`/proc/${child.pid}/task`).reduce((sum, thread) => sum + nanosecondsOf(thread) / 1e6, 0);
  // By then V8 has made its clean-up after start-up.
  await pause(12_000);
  const before = cpuMs();
  await pause(20_000);
  const share = (100 * (cpuMs() - before)) / 20_000;
  child.kill();
  await took;
  return [`CPU, ${title} (% of a core)`, share];
}
