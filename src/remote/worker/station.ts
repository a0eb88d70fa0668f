import type { Scope } from '../../plan/template.ts';
import type { Connection, Log } from '../connection.ts';
import type { WorkerFolder } from './folder.ts';
import type { Plans } from './plans.ts';

/** What all the attempts on one worker share. */
export interface Station {
  readonly name: string;
  readonly host: string;
  readonly connection: Connection;
  readonly plans: Plans;
  readonly folder: WorkerFolder;
  readonly env: Scope['env'];
  readonly log: Log;
}
