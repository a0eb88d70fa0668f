import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { makeFolder } from '../../folder.ts';
import type { JobContext } from '../../job-context.ts';
import { refusal } from '../errors.ts';

/** Throws if another item of this job's `each` writes to `path`: the later file would replace the earlier. */
export function claimForPartition({ run, job, pass, workDir }: JobContext, path: string): void {
  const owner = /^(.*)\[\d+\]$/.exec(job)?.[1];
  // Under `callJob` the folder above is no run's, and no other item runs.
  if (owner === undefined || !workDir.endsWith('.work')) return;
  const key = JSON.stringify([run.uuid, owner, pass, resolve(path)]);
  const claims = join(
    dirname(workDir),
    `${createHash('sha256').update(key).digest('hex').slice(0, 16)}.claims`,
  );
  makeFolder(dirname(claims), 0o700);
  // Appends are atomic, so all who read the file agree on who came first.
  appendFileSync(claims, `${job}\n`, { mode: 0o600 });
  const [first] = readFileSync(claims, 'utf8').split('\n');
  if (first !== job)
    throw refusal(
      `${first} writes to ${path} too. Give each partition a file of its own, named after its item.`,
    );
}
