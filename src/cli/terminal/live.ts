// The view for a terminal: the runs under way are redrawn in place, below all that has been said.
import type { EventEmitter } from 'node:events';
import type { MotherEvents } from '../../mother/mother.ts';
import { printable } from '../../report/log-text.ts';
import { tellEnding, tellOpening } from '../../report/narration.ts';
import type { JobRecord, RunRecord } from '../../run/records.ts';
import { type Duration, SECOND } from '../../time/units.ts';
import { type Frame, jobTable, tally, ticking } from './job-table.ts';
import { write } from './output.ts';
import { aftermath } from './summary.ts';
import { clip, LOOKS, paint, terminalWidth } from './text.ts';

// Soon enough to look instant, and late enough to keep out of the way of the job that has just had its go.
const AFTER_CHANGE: Duration = 60;
// Drawing may take one part in this many of the mother's time, however many jobs there are.
const DUTY = 30;
const FINAL_ROWS = 30;

interface Board {
  record: RunRecord;
  readonly jobs: Map<string, JobRecord>;
}

export function showLive(mother: EventEmitter<MotherEvents>): void {
  const screen = new Screen();
  mother.on('notice', (level, text) => screen.say([paint(level === 'info' ? undefined : 'yellow', text)]));
  mother.on('opened', ({ record, jobs }, how) => {
    screen.boards.set(record.id, { record, jobs: new Map(jobs.map((job) => [job.name, job])) });
    if (how === 'recovered') screen.say([tellOpening(record, how)]);
    screen.drawSoon();
  });
  mother.on('changed', ({ run, changes }) => {
    const board = screen.boards.get(run.id);
    if (!board) return;
    board.record = run;
    for (const job of changes.jobs) board.jobs.set(job.name, job);
    screen.drawSoon();
  });
  mother.on('closed', (run, { folder, secrets }) => {
    const { record, jobs } = run;
    screen.boards.delete(record.id);
    const { sign, style } = LOOKS[record.status];
    const frame = { width: terminalWidth(), height: FINAL_ROWS, now: Date.now() };
    const heading = `${paint(style, sign)} ${paint('bold', tellEnding(record))}`;
    const count = jobs.length > FINAL_ROWS ? [paint('dim', `  ${tally(jobs)}`)] : [];
    screen.say([heading, ...jobTable(jobs, frame), ...count, ...aftermath(run, folder, secrets)]);
  });
}

class Screen {
  readonly boards = new Map<number, Board>();
  #drawnLines = 0;
  #timer: NodeJS.Timeout | undefined;
  #nextDraw = Infinity;
  #rest: Duration = 0;

  /** Lines that stay. */
  say(lines: readonly string[]): void {
    this.#draw(lines);
  }

  drawSoon(): void {
    this.#drawIn(AFTER_CHANGE);
  }

  #drawIn(delay: Duration): void {
    const wait = Math.max(delay, this.#rest);
    if (performance.now() + wait >= this.#nextDraw) return;
    clearTimeout(this.#timer);
    this.#nextDraw = performance.now() + wait;
    this.#timer = setTimeout(() => this.#draw([]), wait).unref();
  }

  #draw(lasting: readonly string[]): void {
    const began = performance.now();
    // A line that wraps, or a table that scrolls, could not be drawn over.
    const room = (process.stdout.rows || 24) - 1;
    const height = Math.max(1, Math.floor(room / this.boards.size));
    const frame = { width: terminalWidth() - 1, height, now: Date.now() };
    const live = [...this.boards.values()].slice(0, room).flatMap((board) => linesOf(board, frame));
    const up = this.#drawnLines > 0 ? `\x1b[${this.#drawnLines}A` : '';
    const body = [...lasting, ...live].flatMap((text) => text.split('\n')).map((line) => `\x1b[2K${line}\n`);
    write(process.stdout, `\r${up}${lasting.length > 0 ? '\x1b[J' : ''}${body.join('')}\x1b[J`);
    this.#drawnLines = live.length;

    clearTimeout(this.#timer);
    this.#nextDraw = Infinity;
    this.#rest = Math.min((performance.now() - began) * DUTY, 5 * SECOND);
    if (this.boards.size > 0) this.#drawIn(SECOND);
  }
}

function linesOf({ record, jobs }: Board, frame: Frame): string[] {
  const ordered = [...jobs.values()].sort((a, b) => a.position - b.position);
  const lasted = ticking(frame.now - (record.resumedAt ?? record.startedAt));
  const stopping = record.halt?.reason === 'cancel' && 'stopping (Ctrl-C again kills at once)';
  const heading = [`run ${record.id} of ${printable(record.plan)}`, lasted, stopping || tally(ordered)].join(
    ' · ',
  );
  const table = frame.height > 1 ? jobTable(ordered, { ...frame, height: frame.height - 1 }) : [];
  return [paint('bold', clip(heading, frame.width)), ...table];
}
