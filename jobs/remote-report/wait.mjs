import { poll } from 'mgp-launcher/batch';
import { ask } from './ask.mjs';

export default function ({ results, signal, log }) {
  async function check({ count, signal }) {
    const { file } = await (await ask(results.request, { signal })).json();
    log(`Question ${count}: ${file ? 'ready' : 'not yet'}`);
    return file && new URL(file, results.request);
  }
  return poll(check, { interval: '200ms', deadline: '5m', signal });
}
