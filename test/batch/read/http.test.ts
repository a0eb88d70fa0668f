import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { httpReader, isOutage } from '../../../src/batch/index.ts';
import { attempts, collect, crashAfter, upTo } from '../support.ts';

/** `answer` gives [status, headers, body], or nothing to stay silent. */
async function serve(answer) {
  const server = createServer((request, response) => {
    const [status, headers, body] = answer(new URL(request.url, 'http://x').searchParams, request) ?? [];
    if (status)
      response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/items`;
}

function linked(pages, asked = []) {
  return (query) => {
    const page = Number(query.get('page'));
    asked.push(page);
    const link = `<?page=0>; rel="first", <?page=${page + 1}>; rel="next"`;
    return [200, page + 1 < pages.length ? { link } : {}, pages[page]];
  };
}

test('follows Link headers past an empty page, and continues in the middle of a page', async () => {
  const asked = [];
  const url = await serve(linked([[1, 2], [], [3, 4, 5], [6]], asked));
  const job = attempts({ reader: () => httpReader(url), chunkSize: 4 });
  await expect(job(crashAfter(1))).rejects.toThrow('crash');
  await job();
  expect(job.written).toEqual(upTo(6));
  expect(asked).toEqual([0, 1, 2, 2, 3]);
});

test('refuses a page whose loaded items have shifted', async () => {
  const pages = [[1, 2, 3]];
  const url = await serve(linked(pages));
  const job = attempts({ reader: () => httpReader(url), chunkSize: 2 });
  await expect(job(crashAfter(1))).rejects.toThrow('crash');
  pages[0].unshift(0);
  await expect(job()).rejects.toThrow('no longer begins with the items already loaded');
});

test('follows a cursor, retries a page, and rounds no id', async () => {
  let calls = 0;
  const url = await serve((query) => {
    if (++calls === 2) return [503, {}, ''];
    return [200, {}, query.has('after') ? '{"data":[9007199254740993]}' : { data: [1], cursor: 'c' }];
  });
  const options = { items: (body) => body.data, next: ({ cursor }) => cursor && `?after=${cursor}` };
  const job = attempts({ reader: () => httpReader(url, options), retry: { times: 1, if: isOutage } });
  await job();
  expect(job.written).toEqual([1, 9007199254740993n]);
});

test('keeps its headers from another origin, whether a link or a redirect leads there', async () => {
  const keys = [];
  const note = (request) => keys.push(request.headers['x-api-key']);
  const other = await serve((_, request) => (note(request), [200, {}, []]));
  for (const answer of [
    [302, { location: other }, ''],
    [200, { link: `<${other}>; rel=next` }, []],
  ]) {
    const url = await serve((_, request) => (note(request), answer));
    await collect(httpReader(url, { headers: { 'X-Api-Key': 'k' } }));
  }
  expect(keys).toEqual(['k', undefined, 'k', undefined]);
});

test.each([
  [[404, {}, ''], {}, /^GET http:\S+\/items: 404 Not Found$/],
  [[200, {}, { data: [] }], {}, 'gave no list. Say where it is in "items"'],
  [[200, { link: '<?page=1>; rel="next"' }, []], {}, 'lead in a circle'],
  [undefined, { timeout: '20ms' }, 'no answer in 20ms'],
])('an answer %j is an error that shows no token', async (answer, options, message) => {
  const url = await serve(() => answer);
  await expect(collect(httpReader(`${url}?token=secret`, options))).rejects.toThrow(message);
});
