import { Option } from 'commander';
import { topologicalOrder } from '../plan/graph.ts';
import { loadPlan } from '../plan/load.ts';
import type { Condition, Job, Plan } from '../plan/plan.ts';
import { printable } from '../report/log-text.ts';
import { listOf } from '../run/words.ts';
import { type Define, examples, stateOption } from './command.ts';
import { print } from './terminal/output.ts';
import { type Cell, tabulate } from './terminal/text.ts';

export const define: Define = (command) => {
  command
    .summary('show what waits for what')
    .description('Shows the jobs of a plan in stages. Each waits only for jobs of earlier stages.')
    .argument('<plan>', 'a plan file')
    .addOption(
      new Option('--format <format>', 'how to write it').choices(['text', 'mermaid']).default('text'),
    )
    .addOption(stateOption().hideHelp())
    .addHelpText(
      'after',
      examples(['mgp graph plan.json --format mermaid', 'a diagram to paste into Markdown']),
    )
    .action(async (path: string, { format }: { format: string }) => {
      const plan = await loadPlan(path);
      print((format === 'mermaid' ? asMermaid(plan) : asText(plan)).join('\n'));
    });
};

function asText(plan: Plan): string[] {
  const stages = new Map<string, number>();
  for (const { name, after } of topologicalOrder(plan)) {
    stages.set(name, 1 + after.reduce((latest, { job }) => Math.max(latest, stages.get(job) ?? 0), 0));
  }
  const stageOf = (job: Job | undefined): number => stages.get(job?.name ?? '') ?? 0;
  const jobs = [...plan.jobs.values()].sort((a, b) => stageOf(a) - stageOf(b));
  const rows = jobs.map((job, index): Cell[] => [
    { text: stageOf(job) === stageOf(jobs[index - 1]) ? '' : `stage ${stageOf(job)}`, style: 'dim' },
    { text: job.name, style: 'bold' },
    {
      text: job.action.kind === 'module' && job.action.inProcess ? 'in-process' : job.action.kind,
      style: 'dim',
    },
    { text: printable(conditionsOf(job).join('; ')) },
  ]);
  return tabulate([{}, {}, {}, {}], rows, Infinity);
}

function conditionsOf(job: Job): string[] {
  const awaited = job.after.map(({ job: name, on }) =>
    on === 'success' ? name : `${name} (${labelOf(on)})`,
  );
  return [
    awaited.length > 0 && `after ${listOf(awaited, job.join === 'any' ? 'or' : 'and', 12)}`,
    job.at !== undefined && `at ${job.at}`,
    ...job.if.map(
      ({ reference, anyOf }) =>
        `if ${reference} is ${anyOf.map((value) => JSON.stringify(value)).join(' or ')}`,
    ),
    job.each !== undefined && `for each of ${typeof job.each === 'string' ? job.each : job.each.length}`,
    job.always && 'always',
    job.disabled && 'disabled',
  ].filter((part) => part !== false);
}

function labelOf(condition: Condition): string {
  return typeof condition === 'string' ? condition : `exit ${condition.join(' or ')}`;
}

/** Nodes go by position, since a name may be one of Mermaid's own words. A name cannot hold a quote. */
function asMermaid({ jobs }: Plan): string[] {
  const idOf = (name: string): string => `j${jobs.get(name)?.position}`;
  const nodes = [...jobs.values()].map(
    ({ name, each }) => `  ${idOf(name)}${each === undefined ? `["${name}"]` : `[["${name}"]]`}`,
  );
  const edges = [...jobs.values()].flatMap(({ name, after, join }) =>
    after.map(
      ({ job, on }) =>
        `  ${idOf(job)} ${join === 'any' ? '-.->' : '-->'}${on === 'success' ? '' : `|${labelOf(on)}|`} ${idOf(name)}`,
    ),
  );
  return ['flowchart LR', ...nodes, ...edges];
}
