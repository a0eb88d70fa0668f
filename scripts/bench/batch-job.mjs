// The job that batch.mjs times.
import { chunkJob, csvReader, postgresWriter, sqliteWriter } from 'mgp-launcher/batch';

export default chunkJob({
  reader: ({ params }) => csvReader(params.input),
  writer: ({ params: { target } }) =>
    (target.startsWith('postgres:') ? postgresWriter : sqliteWriter)(target, { table: 't' }),
  chunkSize: 1000,
});
