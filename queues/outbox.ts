import type { PartitionWorker, JobProcessor, WorkOptions } from './partition-worker.js';
import { PartitionedQueue } from './partitioned-queue.js';
import type { Store } from './store.js';

export interface OutboxEntry<T> {
  /** The stream id. Its first part is when the entry was added, in milliseconds. */
  id: string;
  value: T;
}

interface Backlog {
  entries: number;
  /** When the oldest entry was added. */
  oldestMs?: number;
}

/** A stream entry's one field, which holds JSON. */
export const OUTBOX_FIELD = 'v';

/** A stream for each shard, whose entries stay until their consumer removes them. A partition is a shard's number. */
export class Outbox<T> {
  readonly queue: PartitionedQueue;

  constructor(
    readonly store: Store,
    readonly name: string,
  ) {
    this.queue = new PartitionedQueue(store, name);
  }

  key(shard: number): string {
    return this.store.shardKey(shard, `outbox:${this.name}`);
  }

  /**
   * Lists the outbox in `outboxNames`, so that its entries are still found once its consumer is no longer configured.
   */
  async register(): Promise<void> {
    await this.store.redis.sadd(this.store.key('outboxes'), this.name);
  }

  async add(shard: number, values: readonly T[]): Promise<void> {
    const { redis } = this.store;
    await Promise.all(values.map((value) => redis.xadd(this.key(shard), '*', OUTBOX_FIELD, JSON.stringify(value))));
    await this.wake(shard);
  }

  /** Never fails: the worker's sweep finds the entries if the wake-up is lost. */
  async wake(shard: number): Promise<void> {
    await this.queue.wake(String(shard)).catch(() => {});
  }

  /** The oldest entries, or those after an id. */
  async read(shard: number, count: number, afterId?: string): Promise<OutboxEntry<T>[]> {
    const entries = await this.store.redis.xrange(this.key(shard), afterId ? `(${afterId}` : '-', '+', 'COUNT', count);
    return entries.map(([id, [, json]]) => ({ id, value: JSON.parse(json) as T }));
  }

  async newestId(shard: number): Promise<string | undefined> {
    return (await this.store.redis.xrevrange(this.key(shard), '+', '-', 'COUNT', 1)).at(0)?.[0];
  }

  async remove(shard: number, ids: readonly string[]): Promise<void> {
    if (ids.length) await this.store.redis.xdel(this.key(shard), ...ids);
  }

  async backlog(): Promise<Backlog> {
    const { redis, allShards } = this.store;
    const lengths = await Promise.all(allShards.map((shard) => redis.xlen(this.key(shard))));
    const heads = await Promise.all(allShards.filter((shard) => lengths[shard]).map((shard) => this.read(shard, 1)));
    const addedMs = heads.flat().map(({ id }) => parseInt(id));
    const entries = lengths.reduce((sum, length) => sum + length, 0);
    return addedMs.length ? { entries, oldestMs: Math.min(...addedMs) } : { entries };
  }

  /** The partitions that have entries. */
  async waitingPartitions(): Promise<string[]> {
    const { redis, allShards } = this.store;
    const lengths = await Promise.all(allShards.map((shard) => redis.xlen(this.key(shard))));
    return allShards.filter((shard) => lengths[shard]).map(String);
  }

  /** Starts a worker that runs a job for each shard that has entries. */
  work(options: Omit<WorkOptions, 'waiting'>, processJob: JobProcessor): PartitionWorker {
    return this.queue.work({ ...options, waiting: () => this.waitingPartitions() }, processJob);
  }
}

export function outboxNames(store: Store): Promise<string[]> {
  return store.redis.smembers(store.key('outboxes'));
}
