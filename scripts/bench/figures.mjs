// How every benchmark turns its samples into a table.

export function percentile(samples, share) {
  const sorted = samples.toSorted((a, b) => a - b);
  return sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)];
}

export const median = (samples) => percentile(samples, 0.5);

/** To three significant digits, or whole above that. */
export const figure = (value) =>
  String(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

/** As Markdown. The first row is the heading, and numbers are made figures. */
export function printTable(title, rows) {
  const cells = rows.map((row) => row.map((cell) => (typeof cell === 'number' ? figure(cell) : cell)));
  const widths = cells[0].map((_, column) => Math.max(3, ...cells.map((row) => (row[column] ?? '').length)));
  const line = (row) => `| ${widths.map((width, column) => (row[column] ?? '').padEnd(width)).join(' | ')} |`;
  const [heading, ...body] = cells.map(line);
  console.log([title, '', heading, line(widths.map((width) => '-'.repeat(width))), ...body, ''].join('\n'));
}

/** Runs each side in turn, `rounds` times, so that a change in the machine's mood hits them all. */
export async function interleave(sides, rounds) {
  const samples = Object.fromEntries(Object.keys(sides).map((name) => [name, []]));
  for (let round = 0; round < rounds; round += 1) {
    for (const [name, measure] of Object.entries(sides)) samples[name].push(...[await measure()].flat());
  }
  return samples;
}

/** Each side's median and 95th percentile, and its median over that of the first side. */
export function printComparison(title, samples) {
  const [[first, base]] = Object.entries(samples);
  const rows = Object.entries(samples).map(([name, list]) => [
    name,
    median(list),
    percentile(list, 0.95),
    median(base) > 0 ? `${figure(median(list) / median(base))}×` : '',
    String(list.length),
  ]);
  printTable(title, [['', 'median', '95th', `of ${first}`, 'samples'], ...rows]);
}
