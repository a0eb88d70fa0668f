import { isIPv6 } from 'node:net';
import { InvalidArgumentError } from 'commander';
import { UNGUESSABLE_LENGTH } from '../monitor/guard.ts';
import { serveMonitor } from '../monitor/server.ts';
import { claimToken } from '../monitor/token.ts';
import { withStore } from './arguments.ts';
import { type Define, examples, type StateOption, stateOption } from './command.ts';
import { complain, print } from './terminal/output.ts';

interface Options extends StateOption {
  readonly port: number;
  readonly host: string;
}

export const define: Define = (command) => {
  command
    .summary('serve the page and the API')
    .description(
      'Serves the page, the API and /metrics for a state folder. It can start jobs, so it asks for a token: ' +
        'MGP_TOKEN, else one that it makes, keeps in the state folder and prints in a link.',
    )
    .option('--port <n>', 'the port, or 0 for any free one', portNumber, 6477)
    .option('--host <host>', 'the address to listen on', hostName, '127.0.0.1')
    .addOption(stateOption())
    .addHelpText('after', examples(['mgp monitor', 'then open the link that it prints']))
    .action(({ port, host, ...options }: Options) =>
      withStore(options, async (store) => {
        const token = claimToken(store.dir);
        const stopped = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));
        const monitor = await serveMonitor({ store, token: token.value, host, port });
        const { address, port: bound } = monitor.address;
        if (!/^(::ffff:)?127\.|^::1$/.test(address)) {
          complain(
            `Warning: ${host} is not loopback, and the monitor speaks plain HTTP. Whoever reads the token on ` +
              'the network can run your plans. Put a proxy with TLS in front of it, or use an SSH tunnel.',
          );
        }
        if (token.value.length < UNGUESSABLE_LENGTH)
          complain(
            `Warning: the token has fewer than ${UNGUESSABLE_LENGTH} characters, so it might be guessed.`,
          );
        const url = `http://${isIPv6(host) ? `[${host}]` : host}:${bound}/`;
        print(
          `The monitor of ${store.dir} is at`,
          `  ${url}${token.file ? `#token=${encodeURIComponent(token.value)}` : ''}`,
          token.file ? `The token is kept in ${token.file}.` : 'Sign in with the value of MGP_TOKEN.',
        );
        await stopped;
        await monitor.close();
      }),
    );
};

function portNumber(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 16) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 0 to 65535.');
}

/** To Node, an empty host means every address, which an unset shell variable should not bring about. */
function hostName(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must be a name or an address.');
  return text;
}
