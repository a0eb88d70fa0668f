import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { execa } from 'execa';
import { codeOf, Failure, messageOf } from '../failure.ts';
import { makeFolder } from '../folder.ts';
import { splitWords } from './arguments.ts';
import { type Define, examples, stateOption } from './command.ts';
import { definitionOf, type Platform } from './service/definition.ts';
import { type InstallOptions, serviceFor, shortNameOf } from './service/install.ts';
import { type Step, type Supervisor, supervisorOf } from './service/supervisors.ts';
import { print } from './terminal/output.ts';

interface Options extends InstallOptions {
  readonly name?: string;
  readonly platform: Platform;
  readonly print?: boolean;
}

export const define: Define = (command, exitWith) => {
  command
    .summary('keep plans running as a service of the system')
    .description('Keeps plans running under systemd or launchd. Restarting the service costs no running job.')
    .addHelpText(
      'after',
      examples(['mgp service install plans/ --user', 'run a folder of plans as this user']),
    );

  withCommonOptions(command.command('install'))
    .description('write, enable and start a service that runs `mgp start --keep-jobs`')
    .usage('PLAN... [key=value...] [options]')
    .argument('<plan...>', 'plan files or folders, and parameters')
    .addOption(
      new Option('--account <name>', 'who a system service runs as (default: you)').conflicts('user'),
    )
    .option('--print', 'only print the definition')
    .addOption(stateOption())
    .addHelpText(
      'after',
      examples(['sudo mgp service install /srv/app/current/plan.json', 'a service of the system']),
    )
    .action(install);

  withCommonOptions(command.command('uninstall'))
    .description('stop and remove a service; jobs that are running run on')
    .argument('[plan]', 'its plan, or its name')
    .addOption(stateOption().hideHelp())
    .addHelpText(
      'after',
      examples(['mgp service uninstall nightly --user', 'remove the service of the plan "nightly"']),
    )
    .action(async (word: string | undefined, options: Options) => {
      const supervisor = await installed(word, options);
      await perform(supervisor.stop);
      changing(supervisor.file, () => rmSync(supervisor.file));
      for (const step of supervisor.forget) await perform(step);
      print(`Removed ${supervisor.file}. Jobs that were running run on; \`mgp stop\` ends them.`);
    });

  withCommonOptions(command.command('status'))
    .description('show what the service manager says of a service; exit 1 unless it is up')
    .argument('[plan]', 'its plan, or its name')
    .addOption(stateOption().hideHelp())
    .addHelpText('after', examples(['mgp service status plan.json', "is this plan's service up?"]))
    .action(async (word: string | undefined, options: Options) => {
      const { output, hasFailed } = await perform({
        ...(await installed(word, options)).status,
        mayFail: true,
      });
      print(output);
      exitWith(hasFailed ? 1 : 0);
    });
};

function withCommonOptions(command: Command): Command {
  const platform = new Option('--platform <platform>', 'the service manager').choices(['systemd', 'launchd']);
  return command
    .option('--user', "in your own service manager, not the system's")
    .option('--name <name>', "the service's name (default: the first plan's)", (name) => {
      if (/^[\w.-]{1,200}$/.test(name)) return name;
      throw new InvalidArgumentError('It may hold letters, digits and _.- only.');
    })
    .addOption(platform.default(process.platform === 'darwin' ? 'launchd' : 'systemd'));
}

async function supervisorFor(
  word: string | undefined,
  { name, platform, user = false }: Options,
): Promise<Supervisor> {
  if (name === undefined && word === undefined)
    throw new Failure('usage', "Name the service's plan, or give --name.");
  return supervisorOf(platform, name ?? (await shortNameOf(word ?? '')), user);
}

async function installed(word: string | undefined, options: Options): Promise<Supervisor> {
  const supervisor = await supervisorFor(word, options);
  if (existsSync(supervisor.file)) return supervisor;
  const hint = options.user ? '' : ' For a service of your own, add --user.';
  throw new Failure('usage', `${supervisor.name} is not installed: there is no ${supervisor.file}.${hint}`);
}

async function install(words: string[], options: Options): Promise<void> {
  const supervisor = await supervisorFor(splitWords(words).paths[0], options);
  const { file, name } = supervisor;
  const service = await serviceFor(name, words, options);
  const definition = definitionOf(service, options.platform);
  if (options.print) return print(definition.trimEnd());

  changing(file, () => {
    makeFolder(dirname(file));
    writeFileSync(file, definition, { mode: 0o644 });
  });
  for (const step of supervisor.install) await perform(step, `${file} is written, but `);
  print(`${name} is enabled and started, as ${service.account}: ${file}`);
  if (options.user && options.platform === 'systemd') {
    print(`To keep it running while you are logged out: loginctl enable-linger ${service.account}`);
  }
}

function changing(file: string, change: () => void): void {
  try {
    change();
  } catch (error) {
    const why = codeOf(error) === 'EACCES' ? 'that takes root. Use sudo, or --user' : messageOf(error);
    throw new Failure('usage', `Cannot change ${file}: ${why}.`);
  }
}

async function perform(
  { argv, mayFail }: Step,
  preface = '',
): Promise<{ output: string; hasFailed: boolean }> {
  const { all, failed, code } = await execa(argv[0], argv.slice(1), {
    reject: false,
    all: true,
    stdin: 'ignore',
  });
  if (code === 'ENOENT') throw new Failure('usage', `${preface}${argv[0]} was not found on this machine.`);
  if (failed && !mayFail) throw new Failure('usage', `${preface}\`${argv.join(' ')}\` failed:\n${all}`);
  return { output: all, hasFailed: failed };
}
