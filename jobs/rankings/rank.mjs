import { chunkJob, csvWriter, sqliteReader, sqliteWriter, teeWriter } from 'mgp-launcher/batch';

const STARTS = { week: "date(day, '-6 days', 'weekday 1')", month: "date(day, 'start of month')" };

export default chunkJob({
  reader: ({ params, item: period }) =>
    sqliteReader(`${params.out}/charts.db`, {
      query: `SELECT start, rank() OVER (PARTITION BY start ORDER BY plays DESC) AS rank, song, plays
              FROM (SELECT ${STARTS[period]} AS start, song, sum(plays) AS plays FROM daily GROUP BY 1, 2)`,
      key: ['start', 'rank', 'song'],
    }),
  process: (row, { item: period }) => (row.rank <= 3 ? { period, ...row } : null),
  // The table and the file commit together.
  writer: ({ params, item: period }) =>
    teeWriter(
      sqliteWriter(`${params.out}/charts.db`, { table: 'rankings' }),
      csvWriter(`${params.out}/${period}.csv`),
    ),
});
