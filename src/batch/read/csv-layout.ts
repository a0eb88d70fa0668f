// Finds the separator and the header of a CSV file from its first lines, and asks where it would have to guess.
import { refusal } from '../errors.ts';
import { splitRecord } from './csv-record.ts';
import { isBlank } from './records.ts';

/** A record near the top of the file that is not blank. */
export interface Row {
  /** Trimmed, and without the empty ones at the end. */
  readonly cells: readonly string[];
  readonly width: number;
  readonly line: number;
  readonly lines: number;
  readonly end: number;
  readonly problem: string | undefined;
}

export interface Sample {
  readonly path: string;
  readonly text: string;
  readonly start: number;
  readonly line: number;
  readonly isComplete: boolean;
}

export interface Hints {
  readonly delimiter: string | undefined;
  readonly headerLine: number | undefined;
  readonly hasHeader: boolean;
  readonly required: readonly string[];
}

/** How the file reads with one separator. */
export interface Guess {
  readonly delimiter: string;
  readonly header: Row | undefined;
  /** How many rows, from the header on, have its columns. 0 if this is no table of several columns. */
  readonly support: number;
  readonly titles: readonly Row[];
  /** Another row that could as well be the header. */
  readonly rival?: Row;
}

const DELIMITERS = [',', ';', '\t', '|'];
const ROWS = 50;

/** `undefined` if the sample is too short to tell. */
export function findLayout(sample: Sample, hints: Hints): Guess | undefined {
  const guesses = (hints.delimiter === undefined ? DELIMITERS : [hints.delimiter]).map((delimiter) => {
    const { rows, isEnough } = rowsOf(sample, delimiter, hints.headerLine ?? 1);
    return { guess: guessWith(delimiter, rows, hints), isEnough };
  });
  if (guesses.some(({ isEnough }) => !isEnough)) return undefined;
  const chosen = choose(
    guesses.map(({ guess }) => guess),
    sample.path,
  );
  if (chosen.header && chosen.rival) {
    const [first, second] = [chosen.header.line, chosen.rival.line].sort((a, b) => a - b);
    throw refusal(`The header of ${sample.path} could be line ${first} or line ${second}. Set "headerLine".`);
  }
  return chosen;
}

function rowsOf(sample: Sample, delimiter: string, fromLine: number): { rows: Row[]; isEnough: boolean } {
  const { text, isComplete } = sample;
  const rows: Row[] = [];
  const lineEnds = /\r\n?|\n|$/g;
  const lineEndFrom = (from: number): RegExpExecArray => {
    lineEnds.lastIndex = from;
    return lineEnds.exec(text) as RegExpExecArray;
  };
  for (let { start, line } = sample; start < text.length && rows.length < ROWS;) {
    const lineEnd = lineEndFrom(start).index;
    if (lineEnd >= text.length - 1 && !isComplete) break;
    // What stands above a given header is not CSV, and its quotes mean nothing.
    const record =
      line < fromLine
        ? { fields: [], end: lineEnd, lines: 1 }
        : splitRecord(text, start, lineEnd, { delimiter, trim: true }, isComplete);
    if (!record) break;
    const { fields, end, lines, problem } = record;
    const cells = fields.map((field) => field.trim());
    cells.length = cells.findLastIndex((cell) => !isBlank(cell)) + 1;
    if (problem && cells.length === 0) cells.push(text.slice(start, end));
    if (cells.length > 0) rows.push({ cells, width: fields.length, line, lines, end, problem });
    start = end + lineEndFrom(end)[0].length;
    line += lines;
  }
  // Records may be long, or a quote unclosed: past a point, what has been seen must do.
  return { rows, isEnough: isComplete || rows.length === ROWS || text.length > 2 ** 20 };
}

function guessWith(delimiter: string, rows: readonly Row[], hints: Hints): Guess {
  const isGiven = hints.headerLine !== undefined || !hints.hasHeader;
  const { required } = hints;
  const named = rows.findIndex(
    ({ cells }) => required.length > 0 && required.every((name) => cells.includes(name)),
  );
  const { index, rival } = isGiven ? { index: 0 } : named >= 0 ? { index: named } : findHeader(rows);
  const header = rows[index];
  const agreeing = header ? rowsUnder(header, rows).length : 0;
  const isTable =
    header && !header.problem && header.width > 1 && (agreeing > 0 || index === rows.length - 1);
  const support = named >= 0 && required.length > 1 ? Infinity : isTable ? agreeing + 1 : 0;
  return { delimiter, header, support, titles: rows.slice(0, index), rival };
}

/** Those of the rows below `header` that have its columns. */
function rowsUnder(header: Row, rows: readonly Row[]): Row[] {
  return rows.filter(
    (row) =>
      row.line > header.line &&
      !row.problem &&
      row.width >= header.cells.length &&
      row.cells.length <= header.width,
  );
}

/** Which row the header is, and another that could as well be. */
type Finding = { index: number; rival?: Row };

/** The first row, unless the table proper begins further down, below rows that are narrower than it. */
function findHeader(rows: readonly Row[]): Finding {
  const start = rows.findIndex(({ cells }) => cells.length > 1);
  const firstWide = rows[start];
  if (!firstWide) return findLoneHeader(rows);
  const index = rows.findIndex((row, place) => {
    const below = rows.length - place - 1;
    const isWidest = rows.slice(0, place).every(({ cells }) => cells.length < row.cells.length);
    const isBorneOut = below === 0 ? place === start : rowsUnder(row, rows).length * 2 > below;
    return row.cells.length > 1 && !row.problem && isWidest && isBorneOut;
  });
  const [header, last] = [rows[index], rows[index - 1]];
  if (index === 0) return { index };
  // Wider rows that are no names are bad rows, under whatever header there is.
  if (!header || !last || (index > start && !areNames(header))) {
    const couldBeTitled = start > 0 && areNames(firstWide) && rowsUnder(firstWide, rows).length > 0;
    return couldBeTitled ? { index: start, rival: rows[0] } : { index: 0 };
  }

  const isSetApart = header.line > last.line + last.lines;
  if (index === start) {
    // `name`, `Doe, Jane` is more likely one column than a title and a header without rows.
    const isBare = index === rows.length - 1 && header.cells.length < 3 && last.width === 1;
    return isSetApart || (areNames(header) && !isBare) ? { index } : { index, rival: rows[0] };
  }
  const hasData = (top: Row, among: readonly Row[]): boolean =>
    rowsUnder(top, among).some((row) => !areNames(row));
  const isTableAbove = areNames(firstWide) && hasData(firstWide, rows.slice(0, index));
  return (isSetApart || hasData(header, rows)) && !isTableAbove ? { index } : { index, rival: firstWide };
}

/** In one column no width tells a title from a header. Only comments, or a gap above what could be a name, hint at one. */
function findLoneHeader(rows: readonly Row[]): Finding {
  const index = Math.max(
    0,
    rows.findIndex(({ cells }) => !cells[0]?.startsWith('# ')),
  );
  const afterGaps = rows.filter((row, place) => place > index && row.line > (rows[place - 1]?.line ?? 0) + 1);
  const [rival] = afterGaps;
  const isTitled =
    afterGaps.length === 1 &&
    rival &&
    rows.indexOf(rival) <= index + 3 &&
    rows[index]?.cells[0]?.includes(' ');
  return isTitled && /^[\p{L}_ ]+$/u.test(rival.cells.join('')) ? { index, rival } : { index };
}

function areNames({ cells }: Row): boolean {
  return !cells.some((cell) => /^[+-]?[\d.,:/ -]*\d$/.test(cell));
}

function choose(guesses: readonly Guess[], path: string): Guess {
  const sure = guesses.filter(({ support, rival }) => support > 0 && !rival);
  const tables = sure.length > 0 ? sure : guesses.filter(({ support }) => support > 0);
  const [best, ...others] = tables.toSorted((a, b) => b.support - a.support);
  if (!best) {
    // One column, or a header that no row agrees with.
    const widthOf = ({ header }: Guess): number => (header && !header.problem ? header.width : 0);
    return guesses.reduce((widest, guess) => (widthOf(guess) > widthOf(widest) ? guess : widest));
  }
  const isAbove = (a: Guess, b: Guess): boolean => (a.header?.line ?? 0) < (b.header?.line ?? 0);
  const other = others.find(
    (guess) => guess.support === best.support || (isAbove(guess, best) && guess.support * 2 > best.support),
  );
  if (!other) return best;
  const names = [best, other].map(({ delimiter }) => JSON.stringify(delimiter));
  throw refusal(`The separator of ${path} could be ${names.join(' or ')}. Set "delimiter".`);
}
