import type { LogMatches } from '../api/shapes.ts';
import type { MaskedFile } from './masked-file.ts';

const CHUNK = 2 ** 20;
/** So that a search of a huge log answers in parts, and ends when its page stops asking. */
const MOST_BYTES = 128 * CHUNK;
/** How much of a long line is shown on each side of a match. */
const CONTEXT = 400;

/** The lines that hold `phrase` as they are shown, in any letter case. */
export async function search(
  file: MaskedFile,
  phrase: string,
  from: number,
  limit: number,
): Promise<LogMatches> {
  const { size } = file;
  const pattern = patternOf(phrase);
  const matches: LogMatches['matches'] = [];
  let position = from;
  while (position < Math.min(size, from + MOST_BYTES)) {
    const base = Math.max(0, position - CONTEXT);
    const end = position + CHUNK;
    // Latin-1 gives a character for each byte, so an index in the text is an offset in the file.
    const text = (await file.bytes(base, end + 4 * phrase.length + CONTEXT)).toString('latin1');
    for (;;) {
      pattern.lastIndex = position - base;
      const found = pattern.exec(text);
      if (!found || base + found.index >= end) break;
      if (matches.length === limit) return { matches, next: position, size };
      const [start, stop] = lineAround(text, found.index, pattern.lastIndex);
      const line = await file.piece(base + start, base + stop);
      // Otherwise a search would tell what a mask hides.
      if (line.text.toLowerCase().includes(phrase.toLowerCase()))
        matches.push({ offset: line.from, text: line.text });
      position = base + stop;
    }
    position = Math.max(position, end);
  }
  return { matches, next: position < size ? position : null, size };
}

function lineAround(text: string, from: number, to: number): [start: number, stop: number] {
  const before = text.slice(Math.max(0, from - CONTEXT), from);
  const after = text.slice(to, to + CONTEXT);
  const newline = after.indexOf('\n');
  return [from - before.length + before.lastIndexOf('\n') + 1, to + (newline < 0 ? after.length : newline)];
}

/** Matches the phrase's UTF-8 bytes. Every byte is escaped, so nothing in it acts as a pattern. */
function patternOf(phrase: string): RegExp {
  const bytesOf = (text: string): string => Buffer.from(text).toString('hex').replace(/../g, '\\x$&');
  const characters = Array.from(phrase, (character) => {
    const cases = new Set([character, character.toLowerCase(), character.toUpperCase()]);
    return `(?:${[...cases].map(bytesOf).join('|')})`;
  });
  return new RegExp(characters.join(''), 'g');
}
