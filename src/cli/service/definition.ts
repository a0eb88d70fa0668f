// The text of a service, from the templates in launchers/. Whatever is put into one stays text.
import { readFileSync } from 'node:fs';
import { Failure } from '../../failure.ts';
import { packageFile } from '../../launch/package-files.ts';

export type Platform = 'systemd' | 'launchd';

export interface Service {
  /** As the service manager knows it. */
  readonly name: string;
  /** In the user's own service manager, as opposed to the system's. */
  readonly isUsers: boolean;
  readonly account: string;
  readonly argv: readonly [string, ...string[]];
  readonly path: string;
}

export function definitionOf(service: Service, platform: Platform): string {
  const [template, values] =
    platform === 'systemd'
      ? ['systemd.service', forSystemd(service)]
      : ['launchd.plist', forLaunchd(service)];
  const text = readFileSync(packageFile(`launchers/${template}`), 'utf8');
  return text.replace(/@([A-Z]+)@/g, (_, key: string) => values[key] ?? '');
}

function forSystemd({ name, isUsers, account, argv, path }: Service): Record<string, string> {
  // systemd refuses quotes and the like in the program's own path, but not in its arguments.
  const command = /^[\w/.+@ -]+$/.test(argv[0]) ? argv : ['/bin/sh', '-c', 'exec "$@"', 'sh', ...argv];
  return {
    NAME: name,
    ACCOUNT: isUsers ? `# It runs as ${account}, in that user's own service manager.` : `User=${account}`,
    PATH: unitWord(`PATH=${path}`),
    COMMAND: command.map((word) => unitWord(word).replaceAll('$', () => '$$')).join(' '),
    TARGET: isUsers ? 'default.target' : 'multi-user.target',
  };
}

function unitWord(text: string): string {
  const hex = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `"${text
    .replace(/["\\]/g, '\\$&')
    .replace(/\p{Cc}/gu, hex)
    .replaceAll('%', '%%')}"`;
}

function forLaunchd({ name, account, argv, path }: Service): Record<string, string> {
  return {
    NAME: name,
    // launchd heeds it only in the system's domain; in a user's it just says who runs.
    ACCOUNT: `<key>UserName</key>\n  <string>${xmlText(account)}</string>`,
    PATH: xmlText(path),
    COMMAND: argv.map((word) => `<string>${xmlText(word)}</string>`).join('\n    '),
  };
}

function xmlText(text: string): string {
  if (/[^\P{Cc}\t\n\r]/u.test(text))
    throw new Failure('usage', `A plist cannot hold the control character in ${JSON.stringify(text)}.`);
  return text.replace(/[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}
