import { Failure } from '../failure.ts';

const ASSIGNMENT = /^\s*(?:export\s+)?([^\s=#"'\0]+)\s*=/;
const QUOTED = /^\s*(?:"((?:[^"\\]|\\[^])*)"|'([^']*)')\s*(?:#.*)?$/;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/**
 * Reads `NAME=value` lines; nothing is expanded. Node's own `parseEnv` passes over a malformed line in
 * silence, and a job would then run without its variable. Messages never quote the file: it holds secrets.
 */
export function parseEnvFile(text: string, path: string): Map<string, string> {
  const variables = new Map<string, string>();
  const lines = text.split(/\r\n?|\n/).entries();
  for (const [index, line] of lines) {
    if (/^\s*(#|$)/.test(line)) continue;
    const mistake = (message: string): Failure => new Failure('usage', `${path}:${index + 1}: ${message}`);
    const [assignment, name] = ASSIGNMENT.exec(line) ?? [];
    if (assignment === undefined || name === undefined) throw mistake('expected NAME=value');

    const rest = line.slice(assignment.length);
    const value = /^\s*["']/.test(rest) ? readQuoted(rest, lines) : rest.replace(/\s#.*/, '').trim();
    if (value === undefined) throw mistake(`the quotes around the value of ${name} do not match`);
    if (value.includes('\0')) throw mistake(`the value of ${name} holds a NUL character`);
    variables.set(name, value);
  }
  return variables;
}

/** A quoted value, such as a key in PEM form, may go on over the following lines. */
function readQuoted(start: string, following: Iterator<[number, string]>): string | undefined {
  const quote = start.trimStart().charAt(0);
  const closes = (part: string): boolean => (quote === '"' ? part.replace(/\\./g, '') : part).includes(quote);
  let text = start;
  for (let part = start.trimStart().slice(1); !closes(part); text += `\n${part}`) {
    const next = following.next();
    if (next.done) return undefined;
    part = next.value[1];
  }
  const [, inDouble, inSingle] = QUOTED.exec(text) ?? [];
  return inDouble?.replace(/\\([nrt"\\$`])/g, (_, letter: string) => ESCAPES[letter] ?? letter) ?? inSingle;
}
