// What the jobs themselves wrote, held against what mgp reports.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export function readLedger(dir) {
  const lines = readFileSync(join(dir, 'ledger'), 'utf8').split('\n').filter(Boolean);
  return lines.map((line, place) => {
    const [kind, run, job, attempt, code, parent] = line.split(' ');
    return {
      kind,
      run: Number(run),
      job,
      attempt: Number(attempt),
      code: Number(code),
      parent: Number(parent),
      place,
    };
  });
}

const baseOf = (name) => name.replace(/\[\d+\]$/, '');

export function faultsOf(ledger, reports, expected) {
  const unknown = ledger.filter(({ run, job }) => !reports.find(({ id }) => id === run)?.jobs[job]);
  return [
    ...unknown.map(({ run, job }) => `run ${run}: ${job} ran unrecorded`),
    ...reports.flatMap((report) => {
      const lines = ledger.filter(({ run }) => run === report.id);
      return [...faultsOfRun(report, lines, reports, expected)].map((fault) => `run ${report.id}: ${fault}`);
    }),
  ];
}

function* faultsOfRun({ id, status, jobs }, lines, reports, expected) {
  if (status === 'running' || status === 'interrupted') yield `is still ${status}`;
  if (jobs.nested) {
    const children = reports.filter(({ parent }) => parent?.run === id).length;
    if (children !== 1) yield `its plan job began ${children} times`;
    if (jobs.nested.status !== 'succeeded')
      yield `its plan job ${jobs.nested.status}: ${jobs.nested.message}`;
  }
  for (const [name, job] of Object.entries(jobs)) {
    const wanted = expected[baseOf(name)];
    if (wanted && !jobs[`${name}[0]`])
      for (const fault of faultsOfJob(name, job, lines, wanted)) yield `${name} ${fault}`;
  }
}

function* faultsOfJob(name, job, lines, { after, attempts }) {
  const own = lines.filter((line) => line.job === name);
  for (let attempt = 1; attempt <= attempts; attempt += 1) {
    const begun = own.filter((line) => line.kind === 'begin' && line.attempt === attempt).length;
    if (begun !== 1) return yield `began ${begun} times as attempt ${attempt}`;
  }
  const sequence = own.map(({ kind }) => kind).join(' ');
  if (sequence !== Array(attempts).fill('begin end').join(' '))
    return yield `wrote "${sequence}" in ${attempts} attempts`;
  const early = lines.find((line) => after.includes(baseOf(line.job)) && line.place > own[0].place);
  if (early) yield `began before ${early.job} had ended`;

  const { code } = own.at(-1);
  if (job.attempts !== attempts) yield `is reported with ${job.attempts} attempts, not ${attempts}`;
  if (job.exitCode !== code) yield `exited with ${code}, but is reported as ${job.exitCode} (${job.message})`;
  if (code === 0 && job.result !== name) yield `is reported with the result ${JSON.stringify(job.result)}`;
}
