import type { Problem } from '../../api/shapes.ts';
import { rebuff, token } from './session.ts';

/** Rejects with the API's own words. Paths are relative, so that a proxy may serve the page under any prefix. */
export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const sent = token.value;
  const headers = { authorization: `Bearer ${sent}`, 'content-type': 'application/json' };
  const response = await fetch(`api/${path}`, { ...init, headers }).catch((cause: unknown) => {
    throw new Error('The monitor does not answer.', { cause });
  });
  if (response.ok) return response;
  const problem = (await response.json().catch(() => undefined)) as Problem | undefined;
  const message = problem?.error?.message ?? `The monitor answered with status ${response.status}.`;
  if ((response.status === 401 || response.status === 429) && token.value === sent) {
    rebuff.value = message;
    token.value = null;
  }
  throw new Error(message);
}

export async function get<T>(path: string, signal?: AbortSignal): Promise<T> {
  return (await request(path, { signal })).json() as Promise<T>;
}

export async function post<T>(path: string, body: object = {}): Promise<T> {
  return (await request(path, { method: 'POST', body: JSON.stringify(body) })).json() as Promise<T>;
}

/** For an action whose answer is not needed. */
export async function send(path: string, body?: object): Promise<void> {
  await post(path, body);
}

export function pathOfJob(run: number, job: string): string {
  return `runs/${run}/jobs/${encodeURIComponent(job)}`;
}

/** Resolves early once `signal` aborts. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener('abort', end);
  });
}
