import { describe, expect, test } from 'vitest';
import { parseAddress } from '../../src/remote/address.ts';

describe('a Redis URL', () => {
  test.each([
    [
      'redis://queue.example',
      { host: 'queue.example', port: 6379, db: 0, isTls: false, password: undefined },
    ],
    ['REDIS://queue.example:7000/', { port: 7000, db: 0, shown: 'redis://queue.example:7000' }],
    [
      'rediss://ann:p%2Fw@[::1]:7000/3',
      { host: '::1', db: 3, isTls: true, username: 'ann', password: 'p/w' },
    ],
    ['redis://:p@w:1@queue.example', { password: 'p@w:1', shown: 'redis://queue.example:6379' }],
  ])('%s is read', (url, address) => {
    expect(parseAddress(url)).toMatchObject(address);
  });

  test.each([undefined, '', ' '])('has no default: %j', (url) => {
    expect(() => parseAddress(url)).toThrow(/give --redis URL or set MGP_REDIS/);
  });

  test.each([
    'queue.example:6379',
    'http://:hunter2@queue.example',
    'redis://',
    'redis://:hunter2/x@queue.example',
    'redis://ann:12#hunter2@queue.example',
    'redis://:hunter2%@queue.example',
    'redis://queue.example?password=hunter2',
    'redis://:hunter2@queue.example/first',
  ])('%s is refused, and not repeated', (url) => {
    expect(() => parseAddress(url)).toThrow(/^The Redis URL is not of the form(?!.*(hunter2|example))/);
  });
});
