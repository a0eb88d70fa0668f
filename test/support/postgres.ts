import pg from 'pg';
import { afterAll, beforeAll } from 'vitest';
import { startPostgres } from '../../scripts/postgres-server.mjs';
import { findTool } from '../../scripts/test-servers.mjs';

export const hasPostgres = findTool('initdb') !== undefined;

/** One server for the tests of a file. */
export function usePostgres() {
  let server;
  let databases = 0;
  beforeAll(async () => {
    if (hasPostgres) server = await startPostgres();
  });
  afterAll(() => server?.stop());

  return {
    halt: () => server.halt(),
    start: () => server.start(),
    /** The URL of an empty schema. */
    async fresh() {
      const schema = `test${++databases}`;
      await queryPostgres(server.url, `CREATE SCHEMA ${schema}`);
      return `${server.url}?options=-c%20search_path%3D${schema}`;
    },
  };
}

export async function queryPostgres(url, sql, params = []) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(sql, params)).rows;
  } finally {
    await client.end();
  }
}
