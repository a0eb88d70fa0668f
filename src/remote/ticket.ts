// BullMQ keeps a job in one Redis hash. The worker's news goes into further fields of that hash, so
// that it waits there for any mother, and leaves with the job. Each side has one script, which makes
// it safe to repeat and settles every race between the two.
//
//   mgpBegan, mgpEnded   by Redis's clock, the only one that both sides see
//   mgpSample            the latest
//   mgpLog               the end of the log, which no mother is known to have yet
//   mgpRead, mgpSent     the log's length so far, on the worker and as sent; masking makes them differ
//   mgpOutcome           set once
import type { Outcome } from '../run/outcome.ts';
import type { Sample } from '../run/records.ts';
import type { Duration, Instant } from '../time/units.ts';
import type { Connection } from './connection.ts';
import { newsChannel, PREFIX, queueOf, readOutcome, readSample, stopChannel } from './protocol.ts';

const PREAMBLE = `
local job, lock = KEYS[1], KEYS[2]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function get(field) return redis.call('HGET', job, field) end
local function set(...) redis.call('HSET', job, ...) end
`;

const LOOK = `${PREAMBLE}
local stored, channel, stop = tonumber(ARGV[1]), ARGV[2], ARGV[3]
if redis.call('EXISTS', job) == 0 then return false end
if stop ~= '' and not get('mgpOutcome') then
  if get('mgpBegan') then redis.call('PUBLISH', channel, stop)
  else set('mgpOutcome', '{"kind":"unstarted"}', 'mgpEnded', now) end
end

local log, sent = get('mgpLog') or '', tonumber(get('mgpSent') or 0)
if log ~= '' and stored > sent - #log then
  log = string.sub(log, stored - (sent - #log) + 1)
  set('mgpLog', log)
end
local holder = 'nobody'
if redis.call('EXISTS', lock) == 1 then holder = 'worker' elseif not get('processedOn') then holder = 'queue' end
local function age(field) local at = get(field) return at and now - at end
return { holder, log, sent, get('mgpSample'), age('mgpBegan'), get('mgpOutcome'), age('mgpEnded'), get('failedReason') }
`;

const POST = `${PREAMBLE}
local token, lease, channel, id, from, to, log, sample, begins, outcome, age = unpack(ARGV)
if not get('processedOn') or get('finishedOn') or get('mgpOutcome') then return false end
if (redis.call('GET', lock) or token) ~= token then return false end
-- BullMQ cannot renew a lock that ran out during an outage. Nobody else has the job, so it is still ours.
redis.call('SET', lock, token, 'PX', lease)

local read = get('mgpRead') or '0'
if read == from then
  if to ~= from then
    set('mgpLog', (get('mgpLog') or '') .. log, 'mgpRead', to)
    redis.call('HINCRBY', job, 'mgpSent', #log)
    read = to
  end
  if sample ~= '' then set('mgpSample', sample) end
  if begins ~= '' then redis.call('HSETNX', job, 'mgpBegan', now) end
  if outcome ~= '' then set('mgpOutcome', outcome, 'mgpEnded', now - age) end
  if channel ~= '' then redis.call('PUBLISH', channel, id) end
end
return { tonumber(read), redis.call('HSTRLEN', job, 'mgpLog'), get('mgpOutcome') and 1 or 0 }
`;

type Argument = string | number | Buffer;
type Field = Buffer | null;
type LookReply = [Buffer, Buffer, number, Field, number | null, Field, number | null, Field];

interface Scripts {
  mgpLookBuffer(...args: Argument[]): Promise<LookReply | null>;
  mgpPost(...args: Argument[]): Promise<[read: number, backlog: number, hasEnded: number] | null>;
}

/** What a mother finds. Instants are by her own clock. */
export interface Sighting {
  /** `nobody` is a job that was taken, and whose lock has gone. */
  readonly holder: 'queue' | 'worker' | 'nobody';
  readonly log: Buffer;
  readonly logLength: number;
  readonly sample: Sample;
  readonly beganAt: Instant | undefined;
  readonly ending: { readonly outcome: Outcome; readonly at: Instant } | undefined;
}

/** A worker's BullMQ lock on a job. */
export interface Hold {
  readonly token: string;
  readonly lease: Duration;
}

export interface News {
  /** Bytes `from` to `to` of the worker's log, masked. */
  readonly log: { readonly from: number; readonly to: number; readonly bytes: Buffer };
  readonly sample?: Sample | undefined;
  readonly begins?: boolean;
  readonly ending?: { readonly outcome: Outcome; readonly at: Instant } | undefined;
  /** The state folder whose mother should look now. */
  readonly wakes?: string | undefined;
}

export interface Reply {
  /** Where the next stretch of log must start. News that started elsewhere was not taken. */
  readonly read: number;
  /** Bytes of log that wait for a mother. */
  readonly backlog: number;
  readonly hasEnded: boolean;
}

/** One attempt's place in Redis. */
export class Ticket {
  readonly worker: string;
  readonly id: string;
  readonly #connection: Connection;
  readonly #scripts: Scripts;
  readonly #keys: readonly [job: string, lock: string];

  constructor(connection: Connection, worker: string, id: string) {
    this.worker = worker;
    this.id = id;
    this.#connection = connection;
    const key = `${PREFIX}:${queueOf(worker)}:${id}`;
    this.#keys = [key, `${key}:lock`];
    const { redis } = connection;
    if (!('mgpPost' in redis)) {
      redis.defineCommand('mgpLook', { numberOfKeys: 2, lua: LOOK });
      redis.defineCommand('mgpPost', { numberOfKeys: 2, lua: POST });
    }
    this.#scripts = redis as unknown as Scripts;
  }

  /**
   * For the mother, who has `stored` bytes of the log. With a `grace`, the attempt is withdrawn if it
   * has not begun, and its worker is told to stop it if it has. Gives nothing if Redis has no such job.
   */
  async look(stored: number, grace: Duration | undefined): Promise<Sighting | undefined> {
    const channel = this.#connection.channel(stopChannel(this.worker));
    const stop = grace === undefined ? '' : `${this.id} ${grace}`;
    const reply = await this.#scripts.mgpLookBuffer(...this.#keys, stored, channel, stop);
    if (!reply) return undefined;
    const [holder, log, logLength, sample, beganAgo, outcome, endedAgo, failure] = reply;
    const now = Date.now();
    const failed = failure && ({ kind: 'lost', message: `its worker failed: ${String(failure)}` } as const);
    const known = outcome ? readOutcome(String(outcome)) : failed;
    return {
      holder: String(holder) as Sighting['holder'],
      log,
      logLength,
      sample: sample ? readSample(String(sample)) : {},
      beganAt: beganAgo === null ? undefined : now - beganAgo,
      ending: known ? { outcome: known, at: now - (endedAgo ?? 0) } : undefined,
    };
  }

  /** For the worker. Gives nothing if the attempt is over, or is no longer this worker's. */
  async post(hold: Hold, { log, sample, begins, ending, wakes }: News): Promise<Reply | undefined> {
    const reply = await this.#scripts.mgpPost(
      ...this.#keys,
      hold.token,
      hold.lease,
      wakes === undefined ? '' : this.#connection.channel(newsChannel(wakes)),
      this.id,
      log.from,
      log.to,
      log.bytes,
      sample ? JSON.stringify(sample) : '',
      begins ? 'yes' : '',
      ending ? JSON.stringify(ending.outcome) : '',
      ending ? Date.now() - ending.at : 0,
    );
    return reply ? { read: reply[0], backlog: reply[1], hasEnded: reply[2] === 1 } : undefined;
  }

  /** BullMQ removes no job that is locked. */
  async unlock(): Promise<void> {
    await this.#connection.redis.del(this.#keys[1]);
  }
}
