import { randomUUID } from 'node:crypto';
import type { Store } from './store.js';

/** A worker that hasn't asked for this long is taken to be dead. Workers ask at every sweep. */
const ALIVE_MS = 5000;

const COUNT = `
local now = redis.call('TIME')
now = now[1] * 1000 + math.floor(now[2] / 1000)
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - ARGV[2])
redis.call('ZADD', KEYS[1], now, ARGV[1])
return redis.call('ZCARD', KEYS[1])`;

/** BullMQ gives jobs to whichever worker has room, so each worker leaves room for only its share of the shards. */
export class FairShare {
  readonly #id = randomUUID();
  readonly #key: string;

  constructor(
    private readonly store: Store,
    queueName: string,
  ) {
    this.#key = store.key(`workers:${queueName}`);
  }

  async shards(): Promise<number> {
    const workers = (await this.store.run(COUNT, [this.#key], [this.#id, ALIVE_MS])) as number;
    return Math.ceil(this.store.shards / workers);
  }

  async leave(): Promise<void> {
    await this.store.redis.zrem(this.#key, this.#id).catch(() => {});
  }
}
