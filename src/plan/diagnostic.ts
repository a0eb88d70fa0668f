import { relative } from 'node:path';
import { Failure } from '../failure.ts';
import { locator } from './locate.ts';
import { secretMasker } from './source-secrets.ts';

/** The way to a value in the plan, by keys and list indexes. */
export type Path = readonly PropertyKey[];

export interface Diagnostic {
  /** A number is an offset in the source. */
  readonly at: Path | number;
  /** Points at the key of `at`, not at its value. */
  readonly onKey?: boolean;
  readonly warning?: boolean;
  readonly message: string;
  /** Ends the message. It is costly to find, so it is asked for only if the message is shown. */
  readonly hint?: () => string;
  /** Printed below, as it is. */
  readonly detail?: string;
}

interface PlanText {
  readonly path: string;
  readonly source: string;
}

const MOST_SHOWN = 100;
const EXCERPT_WIDTH = 110;

/** Throws a Failure that lists them all if any is an error; otherwise gives the warnings, ready to print. */
export function warningsOrThrow(text: PlanText, diagnostics: readonly Diagnostic[]): string[] {
  if (diagnostics.length === 0) return [];
  const errors = diagnostics.filter(({ warning }) => !warning);
  const rendered = renderAll(text, [...errors, ...diagnostics.filter(({ warning }) => warning)]);
  if (errors.length > 0) throw new Failure('usage', rendered.join('\n\n'));
  return rendered;
}

function renderAll({ path, source }: PlanText, diagnostics: readonly Diagnostic[]): string[] {
  const locate = locator(source);
  const mask = secretMasker(source);
  const file = relative('', path).startsWith('..') ? path : relative('', path);

  // A mistake in `defaults` is found once for each job.
  const distinct = new Map<string, Diagnostic & { offset: number }>();
  let left = diagnostics.length;
  for (const diagnostic of diagnostics) {
    if (distinct.size === MOST_SHOWN) break;
    left--;
    const offset =
      typeof diagnostic.at === 'number' ? diagnostic.at : locate(diagnostic.at, diagnostic.onKey);
    distinct.set(`${offset} ${diagnostic.message}`, { ...diagnostic, offset });
  }

  const masked = mask(source);
  const lineBreak = /\r\n?|\n|$/g;
  let line = { number: 0, start: 0, end: -1, next: 0 };
  const rendered = [...distinct.values()]
    .sort((a, b) => a.offset - b.offset)
    .map(({ offset, warning, message, hint, detail }) => {
      while (line.end < offset) {
        const end = lineBreak.exec(source)?.index ?? source.length;
        line = { number: line.number + 1, start: line.next, end, next: lineBreak.lastIndex };
      }
      const column = offset - line.start;
      const heading = `${file}:${line.number}:${column + 1}: ${warning ? 'warning' : 'error'}`;
      const words = printable(mask(message + (hint?.() ?? '')));
      return `${heading}: ${words}\n${excerpt(masked.slice(line.start, line.end), column)}${detail ? `\n\n${mask(detail)}` : ''}`;
    });
  return left > 0 ? [...rendered, `${file}: and ${left} more`] : rendered;
}

/** The line, or as much of it as fits around the column, with a caret below. */
function excerpt(line: string, column: number): string {
  const indent = Math.min(column, line.length - line.trimStart().length);
  const from = line.length - indent > EXCERPT_WIDTH ? Math.max(indent, column - EXCERPT_WIDTH / 2) : indent;
  const before = (from > indent ? '…' : '') + line.slice(from, column);
  const after = line.slice(column, from + EXCERPT_WIDTH) + (line.length > from + EXCERPT_WIDTH ? '…' : '');
  return `    ${printable(before + after)}\n    ${' '.repeat(before.length)}^`;
}

function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}
