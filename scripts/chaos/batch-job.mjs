// The job that batch.mjs kills.
import { connect } from 'node:net';
import { chunkJob, csvReader, csvWriter, postgresWriter, sqliteWriter } from 'mgp-launcher/batch';

const WRITERS = {
  file: (path) => csvWriter(path),
  sqlite: (path) => sqliteWriter(path, { table: 't' }),
  postgres: (url) => postgresWriter(url, { table: 't' }),
};

let tormentor;
let hasChunk = false;
const tell = (word) => tormentor.write(`${JSON.stringify({ pid: process.pid, ...word })}\n`);

export default chunkJob({
  reader: ({ params }) => csvReader(params.input),
  process({ id, note, amount }, { params }) {
    if (amount === 'throw') throw new Error('no amount');
    const refused = params.name === 'file' ? NaN : -1;
    return amount === '' ? null : { id, note, amount: amount === 'refuse' ? refused : amount };
  },
  writer: ({ params }) => WRITERS[params.name](params.target),
  chunkSize: 50,
  skip: { limit: 1000 },
  beforeJob({ params }) {
    tormentor = connect(params.socket);
    tell({});
  },
  beforeChunk({ number }) {
    if (!hasChunk) tell({ chunk: number });
    hasChunk = true;
  },
});
