import { appendFileSync, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { makeFolder } from '../../folder.ts';
import { type Path, pathOf, someText } from '../arguments.ts';
import { fileRefusal } from '../errors.ts';
import type { Target } from './database.ts';
import { type PostgresConnection, postgresTarget } from './postgres.ts';
import { sqliteTarget } from './sqlite.ts';

/** Runs statements, such as CREATE TABLE, in one transaction. It makes the database and its folder if need be. */
export async function sqliteExec(path: Path, statements: string): Promise<void> {
  const file = pathOf('sqliteExec', path);
  try {
    makeFolder(dirname(file));
    // An empty file is a database. Only a new one is opened: closing a descriptor drops this process's locks on the file.
    if (!existsSync(file)) appendFileSync(file, '');
  } catch (error) {
    throw fileRefusal('write', file, error);
  }
  await exec(sqliteTarget('sqliteExec', file), statements);
}

/** Runs statements, such as CREATE TABLE, in one transaction. */
export async function postgresExec(connection: PostgresConnection, statements: string): Promise<void> {
  await exec(postgresTarget('postgresExec', connection), statements);
}

async function exec(target: Target, statements: string): Promise<void> {
  const database = target.connect();
  try {
    await database.begin();
    await database.exec(someText('The statements', statements));
    await database.commit();
  } finally {
    await database.rollback();
    await database.close();
  }
}
