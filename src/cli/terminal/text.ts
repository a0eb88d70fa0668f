// Colour and width.
import type { JobState } from '../../run/records.ts';
import type { RunSummary } from '../../report/run-report.ts';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Style = keyof typeof CODES;

export function isTerminal(): boolean {
  return process.stdout.isTTY && process.env['TERM'] !== 'dumb';
}

export function paint(style: Style | undefined, text: string): string {
  const isPlain = !style || text === '' || !isTerminal() || Boolean(process.env['NO_COLOR']);
  return isPlain ? text : `\x1b[${CODES[style]}m${text}\x1b[0m`;
}

export function terminalWidth(): number {
  return isTerminal() ? process.stdout.columns || 80 : Infinity;
}

/** A sign as well as a colour, for those who see none. */
export const LOOKS: Readonly<
  Record<JobState['status'] | RunSummary['status'], { sign: string; style: Style }>
> = {
  waiting: { sign: '○', style: 'dim' },
  running: { sign: '●', style: 'cyan' },
  succeeded: { sign: '✓', style: 'green' },
  failed: { sign: '✗', style: 'red' },
  skipped: { sign: '–', style: 'dim' },
  cancelled: { sign: '■', style: 'yellow' },
  interrupted: { sign: '!', style: 'yellow' },
};

const NARROW = /^[ -~]*$/;

function cellsOf(character: string): number {
  if (/[\p{M}\p{Cf}]/u.test(character)) return 0;
  return /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\p{Emoji_Presentation}]/u.test(
    character,
  )
    ? 2
    : 1;
}

/** In terminal cells, for text without colour. */
export function widthOf(text: string): number {
  if (NARROW.test(text)) return text.length;
  let width = 0;
  for (const character of text) width += cellsOf(character);
  return width;
}

export function clip(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = '';
  let room = width - 1;
  for (const character of text) {
    room -= cellsOf(character);
    if (room < 0) break;
    kept += character;
  }
  return width > 0 ? `${kept}…` : '';
}

export interface Cell {
  readonly text: string;
  readonly style?: Style;
}

export interface Column {
  readonly most?: number;
  readonly least?: number;
  readonly alignRight?: boolean;
}

/** Lines of aligned cells, none wider than `width`. The last column takes what room is left. */
export function tabulate(
  columns: readonly Column[],
  rows: readonly (readonly Cell[])[],
  width: number,
): string[] {
  const widths = columns.map(({ most = Infinity, least = 0 }, index) =>
    Math.min(
      most,
      rows.reduce((widest, row) => Math.max(widest, widthOf(row[index]?.text ?? '')), least),
    ),
  );
  return rows.map((row) => {
    let room = width;
    const cells = row.map(({ text, style }, index) => {
      const size = Math.max(0, Math.min(widths[index] ?? 0, room));
      room -= size + 2;
      const shown = clip(text, size);
      const padding = ' '.repeat(size - widthOf(shown));
      return columns[index]?.alignRight ? padding + paint(style, shown) : paint(style, shown) + padding;
    });
    return cells.join('  ').trimEnd();
  });
}
