import { join } from 'node:path';
import sqlite3 from 'sqlite3';
import { interleave, printComparison } from '../figures.mjs';
import { jobsOf, makefileOf, MGP, peers, workbench } from './workbench.mjs';

const START = [...MGP, 'start', 'plan.json', '--quiet'];

export async function handOver(rounds) {
  for (const file of ['job.cjs', 'job.mjs']) {
    const jobs = jobsOf(8, (index) => ({ script: file, ...(index > 0 && { after: `job${index - 1}` }) }));
    const bench = workbench({
      'plan.json': { jobs },
      Makefile: makefileOf(jobs, `node ${file}`),
      'package.json': {
        scripts: jobsOf(8, () => 'wireit'),
        wireit: jobsOf(8, (index) => ({
          command: `node ${file}`,
          dependencies: index > 0 ? [`job${index - 1}`] : [],
        })),
      },
    });
    const gaps = (argv) => async () => {
      await bench.time(argv, {
        LASTS: '250',
        WIREIT_LOGGER: 'simple',
        PATH: `${join(peers(), 'node_modules/.bin')}:${process.env.PATH}`,
      });
      const stamps = bench.stamps();
      return stamps.slice(1).map(({ first }, index) => first - stamps[index].last);
    };
    const sides = {
      mgp: gaps(START),
      make: gaps(['make']),
      wireit: gaps(['npm', 'run', '--silent', 'job7']),
    };
    printComparison(
      `Hand-over in a chain of 250 ms jobs, last line to first line, ${file} (ms)`,
      await interleave(sides, rounds),
    );
  }
}

export async function manyJobs(rounds) {
  const cases = [
    { title: '200 independent Node jobs', job: { script: 'job.cjs' }, recipe: 'node job.cjs' },
    { title: '200 commands that do nothing', job: { command: ['/bin/true'] }, recipe: '/bin/true' },
  ];
  for (const { title, job, recipe } of cases) {
    const jobs = jobsOf(200, () => job);
    const bench = workbench({ 'plan.json': { concurrency: 2, jobs }, Makefile: makefileOf(jobs, recipe) });
    const sides = { 'make -j2': () => bench.time(['make', '-j2']), mgp: () => bench.time(START) };
    printComparison(`${title}, 2 at a time, the whole command (ms)`, await interleave(sides, rounds));
  }
}

export async function startUp(rounds) {
  const plan = { keep: { runs: 1e6 }, jobs: { only: { command: ['/bin/true'] } } };
  const [fresh, full] = [workbench({ 'plan.json': plan }), workbench({ 'plan.json': plan })];
  for (const bench of [fresh, full]) await bench.time(START);
  await copyFirstRun(join(full.dir, 'state/mgp.db'), 100_000);
  const sides = {
    'node -e 0': () => fresh.time([process.execPath, '-e', '0']),
    'mgp start, one command': () => fresh.time(START),
    'mgp status, 100,000 runs': () => full.time([...MGP, 'status']),
  };
  printComparison('Start-up, the whole command (ms)', await interleave(sides, rounds));
}

async function copyFirstRun(path, total) {
  const database = new sqlite3.Database(path);
  const sql = `BEGIN;
    WITH RECURSIVE ids (n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM ids WHERE n < ${total})
    INSERT INTO runs (id, source_id, updated_at, record)
      SELECT n, source_id, updated_at, json_set(record, '$.id', n) FROM runs, ids WHERE id = 1;
    INSERT INTO jobs SELECT id, name, jobs.record, result FROM jobs, runs WHERE run_id = 1 AND id > 1;
    INSERT INTO attempts SELECT id, job, number, attempts.record FROM attempts, runs WHERE run_id = 1 AND id > 1;
    COMMIT`;
  await new Promise((resolve, reject) => database.exec(sql, (error) => (error ? reject(error) : resolve())));
  await new Promise((closed) => database.close(closed));
}
