import { moveKey, namesInShard } from '../../../queues/move-keys.js';
import type { Store } from '../../../queues/store.js';
import { ShardKeys } from '../shard-keys.js';

const AT_ONCE = 200;

async function inBatches<T>(items: T[], each: (item: T) => Promise<void>): Promise<void> {
  while (items.length > 0) await Promise.all(items.splice(0, AT_ONCE).map(each));
}

/** A bed's past patients are known to its own shard alone, so each shard is given what all have. They forget the excess. */
export async function shareCensus(store: Store, before: number, shards: number): Promise<void> {
  const keyOf = (shard: number): string => new ShardKeys(store, shard).of('census');
  for (let from = 0; from < before; from++) {
    const fields = Object.entries(await store.redis.hgetall(keyOf(from)));
    for (let to = 0; to < shards; to++) {
      // A place's marks are complete only in the shard that has had the bed.
      const isOwners = (field: string): boolean =>
        field.startsWith('k:bed:') && store.shardOf(field.slice(6), before) === from;
      await inBatches(to === from ? [] : [...fields], async ([field, json]) => {
        await (isOwners(field) ? store.redis.hset(keyOf(to), field, json) : store.redis.hsetnx(keyOf(to), field, json));
      });
    }
  }
}

/** Moves each bed of a shard, with its results, to where it belongs among `shards`. It is idempotent. */
export async function moveBeds(store: Store, shard: number, shards: number): Promise<void> {
  const { redis } = store;
  const from = new ShardKeys(store, shard);
  const homeOf = (bed: string): ShardKeys => new ShardKeys(store, store.shardOf(bed, shards));
  const leaves = (bed: string): boolean => homeOf(bed).shard !== shard;

  const layouts = await redis.hgetall(from.of('layouts'));
  for (let other = 0; other < shards && Object.keys(layouts).length > 0; other++) {
    await redis.hset(new ShardKeys(store, other).of('layouts'), layouts);
  }

  await inBatches((await redis.hkeys(from.of('beds'))).filter(leaves), async (bed) => {
    const state = await redis.hgetBuffer(from.of('beds'), bed);
    if (state) await redis.hset(homeOf(bed).of('beds'), bed, state);
    await redis.hdel(from.of('beds'), bed);
  });

  await inBatches(await namesInShard(store, shard, ''), async (name) => {
    const key = store.shardKey(shard, name);
    // In stored keys, `runs` means signal epochs.
    const [, kind, rest] = /^(runs|results|trend|spectra|patient):(.*)$/s.exec(name) ?? [];
    if (kind === 'patient') {
      const lifeMs = await redis.pttl(key);
      for (const bed of (await redis.smembers(key)).filter(leaves)) {
        await redis.sadd(homeOf(bed).ofPatient(rest), bed);
        await redis.pexpire(homeOf(bed).ofPatient(rest), Math.max(1, lifeMs));
        await redis.srem(key, bed);
      }
    } else if (kind) {
      const [bed] = JSON.parse(rest) as string[];
      if (leaves(bed)) await moveKey(store, key, store.shardKey(homeOf(bed).shard, name));
    }
  });
  await redis.del(from.of('status'));
  if (shard >= shards) await redis.del(from.of('census'), from.of('layouts'));
}
