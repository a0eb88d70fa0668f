// What the file of each command is written with.
import { type Command, InvalidArgumentError, Option } from 'commander';

/** A command's file exports this as `define`. Its action gives any exit code but 0 to `exitWith`, or throws a Failure. */
export type Define = (command: Command, exitWith: (code: number) => void) => void;

export interface StateOption {
  readonly state?: string;
}

export function stateOption(): Option {
  return new Option('--state <dir>', 'the state folder (default: $MGP_STATE, else ~/.local/state/mgp)');
}

/** It goes into the environment, where the mothers of `plan` jobs find it too. */
export function addRedisOption(command: Command): Command {
  return command
    .option('--redis <url>', 'the Redis that workers use (default: $MGP_REDIS)')
    .on('option:redis', (url: string) => (process.env['MGP_REDIS'] = url));
}

/** Each is a command line and what it does. */
export function examples(...pairs: readonly (readonly [line: string, effect: string])[]): string {
  const lines = pairs.map(([line, effect]) => `  # ${effect}\n  ${line}`);
  return `\nExample${pairs.length > 1 ? 's' : ''}:\n${lines.join('\n')}`;
}

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

/** For an option that may be given several times. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
