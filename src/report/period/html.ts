// One page that serves as a file and as the body of a mail. Mail readers drop style sheets, so styles are inline.
import type { Zone } from '../../time/zone.ts';
import type { PeriodReport } from './figures.ts';
import {
  type Column,
  type Entry,
  periodInWords,
  type Table,
  tablesOf,
  textOf,
  toneOf,
  verdictOf,
} from './tables.ts';

const INK = { plain: '#1f2328', faint: '#656d76', good: '#1a7f37', bad: '#cf222e', doubtful: '#9a6700' };
const CELL = 'padding:6px 10px;border-bottom:1px solid #d8dee4;vertical-align:top';

/** Mail readers cut off a long page. The workbook has every row. */
const MOST_ROWS_IN_MAIL = 100;

export function htmlOf(report: PeriodReport, zone: Zone, medium: 'file' | 'mail'): string {
  const [gravest] = report.attention;
  const period = escaped(periodInWords(report, zone));
  const most = medium === 'mail' ? MOST_ROWS_IN_MAIL : Infinity;
  const sections = Object.entries(tablesOf(report)).map(([name, table]) =>
    sectionOf(table, most, name === 'attention' ? listOf : gridOf),
  );
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>mgp report, ${period}</title>
</head>
<body style="margin:0;background:#fff">
<div style="max-width:960px;margin:0 auto;padding:24px 16px;color:${INK.plain};font:14px/1.45 system-ui,'Segoe UI',Helvetica,Arial,sans-serif">
<div style="padding:4px 14px;border-left:4px solid ${INK[gravest ? toneOf(gravest) : 'good']}">
<h1 style="margin:0;font-size:21px">${escaped(verdictOf(report))}</h1>
<p style="margin:2px 0 0;color:${INK.faint}">mgp report, ${period}</p>
</div>
${sections.join('')}
</div>
</body>
</html>
`;
}

function sectionOf(table: Table, most: number, draw: (table: Table) => string): string {
  const { title, rows } = table;
  if (rows.length === 0) return '';
  const rest =
    rows.length > most
      ? `<p style="color:${INK.faint}">The workbook has ${rows.length - most} more.</p>`
      : '';
  return `<h2 style="margin:28px 0 8px;font-size:16px">${title}</h2>\n${draw({ ...table, rows: rows.slice(0, most) })}${rest}\n`;
}

/** Not a table, so that what matters most can be read on a phone. */
function listOf({ columns, rows }: Table): string {
  const items = rows.map((row) => {
    const [what, plan, details] = columns.map((column, index) => escaped(textOf(row[index], column)));
    const label = `<b style="color:${INK[row[0]?.tone ?? 'plain']}">${what}</b>`;
    return `<li style="${CELL};overflow-wrap:anywhere">${label} &middot; <b>${plan}</b><br>${details}</li>`;
  });
  return `<ul style="margin:0;padding:0;list-style:none">\n${items.join('\n')}\n</ul>`;
}

function gridOf({ columns, rows }: Table): string {
  const look = `${CELL};vertical-align:bottom;background:#f6f8fa;font-size:12px;color:${INK.faint}`;
  const headings = columns.map(
    (column) =>
      `<th scope="col" style="${look};text-align:${sideOf(column)}">${escaped(column.heading)}</th>`,
  );
  const lines = rows.map(
    (row) => `<tr>${columns.map((column, index) => cellOf(row[index], column)).join('')}</tr>`,
  );
  return `<div style="overflow-x:auto"><table style="width:100%;border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums">
<thead><tr>${headings.join('')}</tr></thead>
<tbody>
${lines.join('\n')}
</tbody>
</table></div>`;
}

function cellOf(entry: Entry | undefined, column: Column): string {
  const text = textOf(entry, column);
  const ink = entry?.tone
    ? `;color:${INK[entry.tone]};font-weight:600`
    : entry?.value
      ? ''
      : `;color:${INK.faint}`;
  const wrap = text.length > 24 ? 'overflow-wrap:anywhere;min-width:10em' : 'white-space:nowrap';
  return `<td style="${CELL};text-align:${sideOf(column)};${wrap}${ink}">${escaped(text)}</td>`;
}

function sideOf({ kind }: Column): string {
  return kind === 'text' ? 'left' : 'right';
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
