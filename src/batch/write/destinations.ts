import { resolve } from 'node:path';
import type { Identity } from '../chunk/identity.ts';
import { refusal } from '../errors.ts';
import type { Database, Target } from '../sql/database.ts';
import { OutputFile } from './output-file.ts';
import type { Write, Writer } from './writer.ts';

/** Everything that a job's writers write to. Those of one database share a connection, and so a transaction. */
export class Destinations {
  readonly outputs: OutputFile[] = [];
  readonly #identity: Identity;
  readonly #databases = new Map<string, Database>();
  #irreversible: (() => unknown)[] = [];

  constructor(identity: Identity) {
    this.#identity = identity;
  }

  /** In the order of first use. */
  get databases(): Database[] {
    return [...this.#databases.values()];
  }

  database(target: Target): Database {
    const database = this.#databases.get(target.key) ?? target.connect();
    this.#databases.set(target.key, database);
    return database;
  }

  output(path: string): OutputFile {
    if (this.outputs.some(({ destination }) => resolve(destination) === resolve(path))) {
      throw refusal(`Two writers would write to ${path}.`);
    }
    const output = new OutputFile(path, this.#identity.tag);
    this.outputs.push(output);
    return output;
  }

  /** What cannot be rolled back waits until all that can has taken the items. */
  last(write: () => unknown): void {
    this.#irreversible.push(write);
  }

  attach<Item>(writer: Writer<Item>): Write<Item> {
    const write = writer.attach(this);
    return async (items) => {
      this.#irreversible = [];
      await write(items);
      for (const each of this.#irreversible) await each();
    };
  }

  async close(): Promise<void> {
    for (const output of this.outputs) {
      await output.close();
      if (!this.#identity.isResumable) await output.discard();
    }
    await Promise.all(this.databases.map((database) => database.close()));
  }
}
