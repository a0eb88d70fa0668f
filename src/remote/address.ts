import { Failure } from '../failure.ts';

/** Where Redis is. Only `shown` may be printed. */
export interface Address {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly isTls: boolean;
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly shown: string;
}

const FORM = 'redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], or rediss:// for TLS';

/** There is no default, since jobs sent to the wrong Redis would wait there unseen. No message repeats the URL. */
export function parseAddress(text: string | undefined): Address {
  if (!text?.trim()) {
    throw new Failure('usage', `Workers need Redis: give --redis URL or set MGP_REDIS, as ${FORM}.`);
  }
  const address = readAddress(text);
  if (address) return address;
  throw new Failure(
    'usage',
    `The Redis URL is not of the form ${FORM}. In a password, write / ? # and % as %2F, %3F, %23 and %25.`,
  );
}

function readAddress(text: string): Address | undefined {
  try {
    const url = new URL(text);
    const isPlain = /^(\/\d*)?$/.test(url.pathname) && url.search === '' && url.hash === '';
    if (!/^rediss?:$/.test(url.protocol) || url.hostname === '' || !isPlain) return undefined;
    const port = Number(url.port || 6379);
    const db = Number(url.pathname.slice(1));
    return {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port,
      db,
      isTls: url.protocol === 'rediss:',
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      shown: `${url.protocol}//${url.hostname}:${port}${db === 0 ? '' : `/${db}`}`,
    };
  } catch {
    return undefined;
  }
}
