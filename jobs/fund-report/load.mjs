import { chunkJob, csvReader, sqliteExec, sqliteWriter } from 'mgp-launcher/batch';

const SCHEMA = `CREATE TABLE IF NOT EXISTS prices (
  day TEXT, fund TEXT, name TEXT NOT NULL, nav TEXT NOT NULL, units INTEGER NOT NULL, PRIMARY KEY (day, fund)
)`;

/** `1.204,55` to `1204.55`. It stays text, so that no digit is lost. */
function decimal(text) {
  if (!/^\d{1,3}(\.\d{3})*(,\d+)?$/.test(text)) throw new Error(`"${text}" is not a number`);
  return text.replaceAll('.', '').replace(',', '.');
}

function day(text) {
  if (!/^\d\d\.\d\d\.\d{4}$/.test(text)) throw new Error(`"${text}" is not a date`);
  return text.split('.').reverse().join('-');
}

export default chunkJob({
  beforeJob: ({ params }) => sqliteExec(params.database, SCHEMA),
  // The reader finds the semicolons, and the header below the title.
  reader: ({ params }) => csvReader(params.report, { required: ['Date', 'Fund', 'Name', 'NAV', 'Units'] }),
  process(row) {
    if (row.Fund === 'Total') return null;
    return {
      day: day(row.Date),
      fund: row.Fund,
      name: row.Name,
      nav: decimal(row.NAV),
      units: decimal(row.Units),
    };
  },
  // With an upsert, a corrected report can simply be loaded again.
  writer: ({ params }) => sqliteWriter(params.database, { table: 'prices', upsert: ['day', 'fund'] }),
  skip: { limit: 3 },
});
