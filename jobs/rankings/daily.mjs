import { chunkJob, sqliteWriter } from 'mgp-launcher/batch';

const SONGS = ['Amber Road', 'Blue Hour', 'Cold Harbour', 'Driftwood', 'Ember'];

export default chunkJob({
  // Made-up rows for this process's range of days. They are the same at every attempt, as they must be.
  *reader({ item: { from, to } }) {
    for (let number = from; number <= to; number++) {
      const day = new Date(Date.UTC(2027, 0, number)).toISOString().slice(0, 10);
      for (const [index, song] of SONGS.entries())
        yield { day, song, plays: 100 + ((number * (index + 3)) % 97) };
    }
  },
  writer: ({ params }) => sqliteWriter(`${params.out}/charts.db`, { table: 'daily' }),
  chunkSize: 25,
});
