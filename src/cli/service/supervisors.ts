// Where each service manager keeps its definitions, and what it must be told.
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Platform } from './definition.ts';

export interface Step {
  readonly argv: readonly [string, ...string[]];
  /** It fails where there is nothing to undo. */
  readonly mayFail?: boolean;
}

export interface Supervisor {
  readonly name: string;
  readonly file: string;
  /** Once the file is written. */
  readonly install: readonly Step[];
  /** Before the file is removed, and after. */
  readonly stop: Step;
  readonly forget: readonly Step[];
  readonly status: Step;
}

export function supervisorOf(platform: Platform, shortName: string, isUsers: boolean): Supervisor {
  return platform === 'systemd' ? systemd(`mgp-${shortName}`, isUsers) : launchd(`mgp.${shortName}`, isUsers);
}

function systemd(name: string, isUsers: boolean): Supervisor {
  const unit = `${name}.service`;
  const config = process.env['XDG_CONFIG_HOME'] || join(homedir(), '.config');
  const systemctl = (...args: string[]): Step => ({
    argv: ['systemctl', ...(isUsers ? ['--user'] : []), ...args],
  });
  return {
    name,
    file: join(isUsers ? join(config, 'systemd', 'user') : '/etc/systemd/system', unit),
    install: [systemctl('daemon-reload'), systemctl('enable', unit), systemctl('restart', unit)],
    stop: systemctl('disable', '--now', unit),
    forget: [systemctl('daemon-reload')],
    status: systemctl('status', '--no-pager', unit),
  };
}

function launchd(name: string, isUsers: boolean): Supervisor {
  const domain = isUsers ? `gui/${process.getuid?.()}` : 'system';
  const file = join(
    isUsers ? join(homedir(), 'Library', 'LaunchAgents') : '/Library/LaunchDaemons',
    `${name}.plist`,
  );
  const stop: Step = { argv: ['launchctl', 'bootout', `${domain}/${name}`], mayFail: true };
  return {
    name,
    file,
    install: [
      stop,
      { argv: ['launchctl', 'enable', `${domain}/${name}`] },
      { argv: ['launchctl', 'bootstrap', domain, file] },
    ],
    stop,
    forget: [],
    status: { argv: ['launchctl', 'print', `${domain}/${name}`] },
  };
}
