import { splitRange, sqliteExec } from 'mgp-launcher/batch';

export default async function ({ params }) {
  await sqliteExec(
    `${params.out}/charts.db`,
    `DROP TABLE IF EXISTS daily;
     DROP TABLE IF EXISTS rankings;
     CREATE TABLE daily (day TEXT, song TEXT, plays INTEGER, PRIMARY KEY (day, song));
     CREATE TABLE rankings (period TEXT, start TEXT, rank INTEGER, song TEXT, plays INTEGER)`,
  );
  return splitRange(1, params.days, 3);
}
