import type { Store } from '../../queues/store.js';
import type { Layout } from './result-codec.js';

/** The names of compute's keys in one shard. docs/storage.md says what each holds. */
export class ShardKeys {
  constructor(
    private readonly store: Store,
    readonly shard: number,
  ) {}

  of(name: 'beds' | 'census' | 'layouts' | 'lookups' | 'status' | 'watched'): string {
    return this.store.shardKey(this.shard, name);
  }

  ofBed(name: 'runs' | 'live', bed: string): string {
    return this.store.shardKey(this.shard, `${name}:${JSON.stringify([bed])}`);
  }

  ofSensor(name: 'results' | 'trend' | 'spectra', bed: string, sensor: string): string {
    return this.store.shardKey(this.shard, `${name}:${JSON.stringify([bed, sensor])}`);
  }

  ofPatient(id: string): string {
    return this.store.shardKey(this.shard, `patient:${id}`);
  }

  async readLayouts(): Promise<Map<number, Layout>> {
    const fields = await this.store.redis.hgetall(this.of('layouts'));
    return new Map(Object.entries(fields).map(([id, json]) => [Number(id), JSON.parse(json) as Layout]));
  }
}

/** The member of `watched` that stands for the list of all beds. No bed has an empty name. */
export const WATCHING_LIST = '';

/** The BullMQ queue whose partitions are the shards' journals. */
export const COMPUTE_QUEUE = 'compute';
