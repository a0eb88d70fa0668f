import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, onTestFinished } from 'vitest';
import * as batch from '../../src/batch/index.ts';
import { Sqlite } from '../../src/sqlite.ts';
import { callJob } from '../../src/testing/call-job.ts';
import { hasPostgres, queryPostgres, usePostgres } from '../support/postgres.ts';

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'mgp-batch-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function fileWith(content, name = 'in.csv') {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

export const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

export const coded = (code, message = code) => Object.assign(new Error(message), { code });

export async function collect(reader) {
  const items = [];
  for await (const item of reader) items.push(item);
  return items;
}

/** Each call is one more attempt of the same run. Without a writer of their own, items land in `written`. */
export function attempts(base = {}) {
  const workDir = scratch();
  const written = [];
  const writer = () => (items) => written.push(...items);
  const attempt = (options = {}, context = {}) =>
    callJob(batch.chunkJob({ writer, ...base, ...options }), { workDir, ...context });
  return Object.assign(attempt, { written, workDir });
}

export const run = (options, context) => attempts(options)({}, context);

/** Options that fail an attempt once so many chunks are committed. */
export const crashAfter = (chunks) => ({
  afterChunk({ number }) {
    if (number === chunks) throw new Error('crash');
  },
});

export async function sqliteWith(schema) {
  const path = join(scratch(), 'data.db');
  const sqlite = await Sqlite.open(path, { create: true });
  onTestFinished(() => sqlite.close());
  await sqlite.exec(schema);
  return {
    address: path,
    all: (sql, params) => sqlite.all(sql, params),
    reader: (options) => batch.sqliteReader(path, options),
    writer: (options) => batch.sqliteWriter(path, options),
    queue: (options) => batch.sqliteQueue(path, options),
  };
}

export function usePostgresWith() {
  const server = usePostgres();
  async function postgresWith(schema) {
    const url = await server.fresh();
    await batch.postgresExec(url, schema);
    return {
      address: url,
      all: (sql, params) => queryPostgres(url, sql, params),
      reader: (options) => batch.postgresReader(url, options),
      writer: (options) => batch.postgresWriter(url, options),
      queue: (options) => batch.postgresQueue(url, options),
    };
  }
  return { server, postgresWith };
}

/** Declares the same tests for both kinds of database. */
export function onBothDatabases(postgresWith, declare) {
  describe('SQLite', () => declare(sqliteWith));
  describe.skipIf(!hasPostgres)('PostgreSQL', () => declare(postgresWith));
}

export const idsIn = async (db, table = 't') =>
  (await db.all(`SELECT id FROM ${table} ORDER BY id`)).map(({ id }) => id);

export function signalled() {
  let give;
  return Object.assign(new Promise((resolve) => (give = resolve)), { give });
}
