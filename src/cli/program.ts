import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { type Define, examples } from './command.ts';

type Commands = Readonly<Record<string, () => Promise<{ define: Define }>>>;

/** By their heading in the help. A command's file is loaded only when it is asked for. */
const GROUPS: Readonly<Record<string, Commands>> = {
  'Write and run plans:': {
    init: () => import('./init.ts'),
    validate: () => import('./validate.ts'),
    graph: () => import('./graph.ts'),
    start: () => import('./start.ts'),
    run: () => import('./run.ts'),
  },
  'See what happened:': {
    status: () => import('./status.ts'),
    history: () => import('./history.ts'),
    logs: () => import('./logs.ts'),
    monitor: () => import('./monitor.ts'),
    report: () => import('./report.ts'),
    alerts: () => import('./alerts.ts'),
  },
  'Step in:': {
    stop: () => import('./stop.ts'),
    resume: () => import('./resume.ts'),
    mark: () => import('./mark.ts'),
    prune: () => import('./prune.ts'),
  },
  'Work with schedules:': {
    next: () => import('./next.ts'),
    simulate: () => import('./simulate.ts'),
    trigger: () => import('./trigger.ts'),
    pause: () => import('./pause.ts'),
    unpause: () => import('./unpause.ts'),
    backfill: () => import('./backfill.ts'),
  },
  'Set up a machine:': {
    service: () => import('./service.ts'),
    worker: () => import('./worker.ts'),
  },
};

export async function programFor(
  args: readonly string[],
  exitWith: (code: number) => void,
): Promise<Command> {
  const program = new Command('mgp')
    .description('Launches jobs on time and in order, and finishes what a crash interrupts.')
    .version(manifest.version)
    .helpCommand(false)
    .exitOverride()
    .showHelpAfterError('(add --help for usage)')
    .addHelpText('after', examples(['mgp init && mgp start plan.json', 'write a starter plan, and run it']));
  const [asked = ''] = args;
  const isKnown = Object.values(GROUPS).some((commands) => Object.hasOwn(commands, asked));
  for (const [heading, commands] of Object.entries(GROUPS)) {
    for (const [name, load] of Object.entries(commands)) {
      if (!isKnown || name === asked)
        (await load()).define(program.command(name).helpGroup(heading), exitWith);
    }
  }
  return program.commandsGroup('Help:').helpCommand(true);
}
