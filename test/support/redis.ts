import { onTestFinished } from 'vitest';
import { EmbeddedRedis } from '../../queues/embedded/embedded-redis.js';
import { Store } from '../../queues/store.js';
import { testFolder } from './folder.js';

/** A real Redis that stops after the test. Killing its `pid` makes an outage of half a second. */
export async function startTestRedis({ dataDir = testFolder(), maxMemoryMiB = 512 } = {}) {
  const redis = await EmbeddedRedis.start({ dataDir, maxMemoryMiB, notify() {} });
  onTestFinished(() => redis.stop());
  return redis;
}

/** A store on a Redis of its own, or on the given one. */
export async function startTestStore({ redis = undefined, ...options } = {}) {
  const { socketPath } = redis ?? (await startTestRedis());
  const defaults = { keyPrefix: 'plethgate', shards: 2, waitForReplicas: 0, connectMs: 30_000 };
  const store = await Store.open({ target: { socketPath }, ...defaults, ...options });
  onTestFinished(() => store.close());
  return store;
}
