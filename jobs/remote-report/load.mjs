import { chunkJob, csvReader, sqliteExec, sqliteWriter } from 'mgp-launcher/batch';

const SCHEMA = 'CREATE TABLE IF NOT EXISTS sales (id INTEGER PRIMARY KEY, shop TEXT, cents INTEGER) STRICT';

export default chunkJob({
  beforeJob: ({ params }) => sqliteExec(`${params.out}/sales.db`, SCHEMA),
  reader: ({ results }) => csvReader(results.download),
  writer: ({ params }) => sqliteWriter(`${params.out}/sales.db`, { table: 'sales', upsert: 'id' }),
});
