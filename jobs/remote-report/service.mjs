// A report service that says "not yet" twice. It lives inside the mother, and ends with her.
import { once } from 'node:events';
import { createServer } from 'node:http';

export default async function () {
  const rows = Array.from(
    { length: 2500 },
    (_, index) => `${index + 1},shop ${index % 7},${100 + (index % 50)}\n`,
  );
  let questions = 0;
  const answers = {
    'POST /reports': () => JSON.stringify({ status: '/reports/1' }),
    'GET /reports/1': () => JSON.stringify(++questions < 3 ? {} : { file: '/reports/1.csv' }),
    'GET /reports/1.csv': () => `id,shop,cents\n${rows.join('')}`,
  };
  const server = createServer(({ method, url }, response) => {
    const answer = answers[`${method} ${url}`];
    response.writeHead(answer ? 200 : 404).end(answer?.());
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}` };
}
