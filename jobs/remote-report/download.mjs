import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ask } from './ask.mjs';

export default async function ({ results, workDir, signal }) {
  const file = join(workDir, 'report.csv');
  await mkdir(workDir, { recursive: true });
  await writeFile(file, (await ask(results.wait, { signal })).body);
  return file;
}
