import { printParseErrorCode, visit } from 'jsonc-parser';
import type { Json } from '../json.ts';
import type { Diagnostic } from './diagnostic.ts';
import { MAX_NESTING } from './limits.ts';
import { isExact } from './template.ts';

/** JSON with maps for objects, which keep keys such as `2` in order and find nothing special in `__proto__`. */
export type Value = null | boolean | number | string | Value[] | Map<string, Value>;

const UNCLOSED_TEXT = 'this text has no closing quote on its line';
const BACKSLASH = 'a backslash in text must be doubled';
const MESSAGES: Record<ReturnType<typeof printParseErrorCode>, string> = {
  InvalidSymbol: 'keys and text go in straight double quotes',
  InvalidNumberFormat: 'this is not a number',
  PropertyNameExpected: 'expected a key in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: 'expected a colon before this',
  CommaExpected: 'expected a comma before this',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'the plan has already ended; is there a } too many?',
  InvalidCommentToken: 'this is not a comment',
  UnexpectedEndOfComment: 'this comment is never closed',
  UnexpectedEndOfString: UNCLOSED_TEXT,
  UnexpectedEndOfNumber: 'this is not a number',
  InvalidUnicode: BACKSLASH,
  InvalidEscapeCharacter: BACKSLASH,
  InvalidCharacter: 'write a tab or another control character in text as an escape, such as \\t',
  '<unknown ParseErrorCode>': 'this is not JSON',
};

/** Where in a plan the path of a file stands. */
const PATH_KEY =
  /^(?:(?:jobs\.[^.]*|defaults)\.(?:script|module|plan|cwd)|schedule\.module|(?:envfile|schedule\.calendar\.holidays)(?:\.\d+)?)$/i;

class TooDeep extends Error {}

/** Gives nothing if the text is not JSON, since what could be made of it would only mislead. */
export function parseSyntax(source: string, diagnostics: Diagnostic[]): Value | undefined {
  const top: Value[] = [];
  const open: (Value[] | Map<string, Value>)[] = [top];
  const broken = new Map<number, Diagnostic>();
  let key = '';

  const add = (value: Value): void => {
    const parent = open.at(-1);
    if (parent instanceof Map) parent.set(key, value);
    else parent?.push(value);
  };
  const begin = (container: Value[] | Map<string, Value>, offset: number): void => {
    if (open.length > MAX_NESTING) {
      diagnostics.push({ at: offset, message: `nested deeper than the limit of ${MAX_NESTING}` });
      throw new TooDeep();
    }
    add(container);
    open.push(container);
  };

  try {
    visit(
      source,
      {
        onObjectBegin: (offset) => begin(new Map(), offset),
        onArrayBegin: (offset) => begin([], offset),
        onObjectEnd: () => void open.pop(),
        onArrayEnd: () => void open.pop(),
        onObjectProperty(name, offset) {
          const parent = open.at(-1);
          if (parent instanceof Map && parent.has(name)) {
            diagnostics.push({
              at: offset,
              message: `duplicate key ${JSON.stringify(name)}; keep one of them`,
            });
          }
          key = name;
        },
        onLiteralValue(value: Value, offset, length, line, _column, path) {
          if (typeof value === 'number' && !isExact(value)) {
            diagnostics.push({ at: offset, message: 'this number would lose digits; put it in quotes' });
          }
          const typed = typeof value === 'string' ? source.slice(offset, offset + length) : '';
          if (!typed.includes('\\') || !PATH_KEY.test(path().join('.'))) return add(value);
          if (broken.get(line)?.at === offset && broken.get(line)?.message === BACKSLASH) broken.delete(line);
          return add(pathAsTyped(typed));
        },
        onError(code, offset, _length, line) {
          // Later errors on the same line only echo the first.
          if (!broken.has(line))
            broken.set(line, { at: offset, message: MESSAGES[printParseErrorCode(code)] });
        },
      },
      { allowTrailingComma: true, allowEmptyContent: true },
    );
  } catch (error) {
    if (error instanceof TooDeep) return undefined;
    throw error;
  }
  for (const diagnostic of broken.values()) diagnostics.push(diagnostic);
  if (broken.size > 0) return undefined;
  if (top.length === 0)
    diagnostics.push({ at: 0, message: 'the plan is empty; `mgp init` writes a starter' });
  return top[0];
}

/** In `"jobs\two.mjs"` nobody means a tab: every backslash in a path is a separator, doubled or not. */
function pathAsTyped(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/\\(?:u([\da-f]{4})|(")|[\\/])?/gi, (_, code?: string, quote?: string) => {
      return code ? String.fromCharCode(Number.parseInt(code, 16)) : (quote ?? '/');
    });
}

export function jsonOf(value: Value): Json {
  if (Array.isArray(value)) return value.map(jsonOf);
  if (!(value instanceof Map)) return value;
  return Object.fromEntries(Array.from(value, ([key, inner]) => [key, jsonOf(inner)]));
}
