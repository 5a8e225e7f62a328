import { crc32 } from 'node:zlib';
import { connect, whenReady, type Connection, type RedisTarget } from './connection.js';
import { runScript, type Argument } from './script.js';
import { checkServers, readMemory, type Memory } from './server-info.js';
import { messageOf, StoreError } from './store-error.js';

/** The version of everything that is kept in Redis. docs/storage.md describes it. */
export const STORE_FORMAT = 2;

export interface StoreOptions {
  target: RedisTarget;
  keyPrefix: string;
  /** Used only when the store is new. After that, the number is read from it. */
  shards: number;
  /** How many replicas must have a message before it is acknowledged. */
  waitForReplicas: number;
  /** How long to wait for Redis at the start. */
  connectMs: number;
}

const REFRESH_MS = 1000;

const OPEN = `
-- KEYS: the site's meta hash
-- ARGV: the format and the number of shards, which are stored only if the hash is new
-- Returns: {stored format, stored number of shards}
local meta = KEYS[1]
local format, shards = unpack(ARGV)
if redis.call('EXISTS', meta) == 0 then redis.call('HSET', meta, 'format', format, 'shards', shards) end
return redis.call('HMGET', meta, 'format', 'shards')`;

/** A site's data in Redis: its connections, and the names of its keys. */
export class Store {
  /** For short commands. They fail at once while Redis is unavailable. */
  readonly redis: Connection;
  /** What may cost data in a crash, in words for the operator. */
  warnings: string[] = [];
  /** Whether the number of shards is being changed, as of the last second. */
  resharding = false;
  /** The format of the stored data. It is an earlier one until the data has been migrated. */
  format = STORE_FORMAT;
  #shards = 0;
  #memory: Memory = { usedBytes: 0, limitBytes: Infinity };
  #responding = true;
  #forBull: Connection | undefined;
  #timer: NodeJS.Timeout | undefined;
  readonly #connections = new Set<Connection>();

  private constructor(readonly options: StoreOptions) {
    this.redis = this.connect();
  }

  static async open(options: StoreOptions): Promise<Store> {
    const store = new Store(options);
    try {
      await whenReady(store.redis, options.connectMs);
      store.warnings = await checkServers(store.redis);
      const stored = await store.run(OPEN, [store.key('meta')], [STORE_FORMAT, options.shards]);
      const [format, shards] = (stored as string[]).map(Number);
      if (!(format >= 1 && format <= STORE_FORMAT)) {
        throw new StoreError(
          `The stored data has format ${format}, and this release reads format ${STORE_FORMAT}. ` +
            'Nothing was changed. Run the release that wrote it, or a later one.',
        );
      }
      store.format = format;
      store.#shards = shards;
      store.#memory = await readMemory(store.redis);
    } catch (error) {
      store.close();
      if (error instanceof StoreError) throw error;
      throw new StoreError(`Redis can't be used: ${messageOf(error)}. Check that it runs, and the redis settings.`);
    }
    store.#timer = setInterval(() => void store.refresh(), REFRESH_MS).unref();
    return store;
  }

  /** The number of shards. Resharding changes it, so don't cache it. */
  get shards(): number {
    return this.#shards;
  }

  get allShards(): number[] {
    return Array.from({ length: this.#shards }, (_, shard) => shard);
  }

  /** Whether Redis is connected and responded to the last refresh. */
  get available(): boolean {
    return this.redis.status === 'ready' && this.#responding;
  }

  /** Redis's memory use, as of the last second. */
  memory(): Memory {
    return this.#memory;
  }

  /** A key of the whole site. All of them are in one cluster slot, so a script may use several. */
  key(name: string): string {
    return `${this.options.keyPrefix}:{site}:${name}`;
  }

  /** A key of one shard. A shard's keys are in one cluster slot. */
  shardKey(shard: number, name: string): string {
    return `${this.options.keyPrefix}:{s${shard}}:${name}`;
  }

  shardOf(bed: string, shards = this.#shards): number {
    return crc32(bed) % shards;
  }

  /** Runs a Lua script. Its text must be a constant, with all data in `keys` and `args`. */
  run(lua: string, keys: string[], args: Argument[] = []): Promise<unknown> {
    return runScript(this.redis, lua, keys, args);
  }

  /** Another connection, as for a blocking read. Await `whenReady` before using it. It closes with the store. */
  connect(): Connection {
    return this.#track(connect(this.options.target, 'fail-fast'));
  }

  /** The connection to give BullMQ. Its commands wait while Redis is unavailable, so put a deadline on them. */
  get bullConnection(): Connection {
    return (this.#forBull ??= this.#track(connect(this.options.target, 'wait')));
  }

  /** BullMQ's `prefix` for a queue, which puts the queue in a cluster slot of its own. */
  bullPrefix(queueName: string): string {
    return `${this.options.keyPrefix}:{q-${queueName}}`;
  }

  /** From now on, an earlier release refuses the data. */
  async markMigrated(): Promise<void> {
    await this.redis.hset(this.key('meta'), 'format', STORE_FORMAT);
    this.format = STORE_FORMAT;
  }

  async refresh(): Promise<void> {
    try {
      const [[shards, resharding], memory] = await Promise.all([
        this.redis.hmget(this.key('meta'), 'shards', 'reshardingTo'),
        readMemory(this.redis),
      ]);
      // Redis came back empty. Store the number of shards again, or the next process to start could choose another.
      if (shards === null) await this.run(OPEN, [this.key('meta')], [STORE_FORMAT, this.#shards]);
      else this.#shards = Number(shards);
      this.resharding = resharding !== null;
      this.#memory = memory;
      this.#responding = true;
    } catch {
      this.#responding = false;
    }
  }

  close(): void {
    clearInterval(this.#timer);
    for (const connection of this.#connections) connection.disconnect();
  }

  #track(connection: Connection): Connection {
    this.#connections.add(connection);
    connection.once('end', () => this.#connections.delete(connection));
    return connection;
  }
}
