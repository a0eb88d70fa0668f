import { ask } from './ask.mjs';

// A job of its own, so that a retry or a resume of the later ones does not order a second report.
export default async function ({ results, signal }) {
  const response = await ask(`${results.service.url}/reports`, { method: 'POST', signal });
  return new URL((await response.json()).status, response.url);
}
