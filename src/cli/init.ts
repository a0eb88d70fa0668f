import { existsSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { Failure, messageOf } from '../failure.ts';
import { makeFolder } from '../folder.ts';
import { packageFile } from '../launch/package-files.ts';
import { type Define, examples, stateOption } from './command.ts';
import { print } from './terminal/output.ts';

const GREET = `// A module job: mgp calls the default export, and stores what it returns.
/** @param {import('mgp-launcher').JobContext} context */
export default async function ({ params, log }) {
  const greeting = \`Hello, \${params.who}\`;
  log(greeting);
  return { greeting };
}
`;

function starterPlan(schema: string): string {
  return `{
  "$schema": ${JSON.stringify(schema)},
  "params": { "who": "world" },
  "jobs": {
    "greet": { "module": "greet.mjs", "at": "+1s", "retry": 2, "timeout": "1m" },
    "shout": { "command": ["echo", "{{results.greet.greeting}}!"], "after": "greet" },
    "on-failure": { "shell": "echo 'greet failed' >&2", "after": { "greet": "failure" } }
  }
}
`;
}

export const define: Define = (command) => {
  command
    .summary('write a starter plan')
    .description('Writes a small plan and its job. It overwrites nothing.')
    .argument('[dir]', 'where to write them', '.')
    .addOption(stateOption().hideHelp())
    .addHelpText('after', examples(['mgp init nightly', 'write nightly/plan.json']))
    .action((dir: string) => {
      const schema = packageFile('plan.schema.json');
      const fromPlan = relative(resolve(dir), schema);
      const plan = join(dir, 'plan.json');
      const files = new Map([
        [plan, starterPlan(fromPlan.startsWith('../../../') ? schema : fromPlan.replace(/^(?!\.)/, './'))],
        [join(dir, 'greet.mjs'), GREET],
      ]);
      const taken = [...files.keys()].find((path) => existsSync(path));
      if (taken) throw new Failure('usage', `${taken} exists already, so nothing was written.`);
      try {
        makeFolder(dir);
        for (const [path, text] of files) writeFileSync(path, text, { flag: 'wx' });
      } catch (error) {
        throw new Failure('usage', `Cannot write to ${dir}: ${messageOf(error)}`);
      }
      print(`Wrote ${[...files.keys()].join(' and ')}. To run it:`, '', `  mgp start ${plan} who=you`);
    });
};
