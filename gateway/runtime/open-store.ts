import type { Logger } from 'pino';
import { InputError } from '../../mappings/input-error.js';
import type { RedisTarget } from '../../queues/connection.js';
import { EmbeddedRedis } from '../../queues/embedded/embedded-redis.js';
import { StoreError } from '../../queues/store-error.js';
import { Store, type StoreOptions } from '../../queues/store.js';
import type { Config } from '../config/schema.js';
import { tlsOptions } from '../transport/tls.js';

export interface OpenStore {
  store: Store;
  /** Set when no Redis is configured. */
  embedded?: EmbeddedRedis;
  /** Closes the store, and stops the embedded Redis if this process started it. */
  close(): Promise<void>;
}

// The embedded server reads its whole append-only file before it answers.
const EMBEDDED_START_MS = 120_000;
const CONNECT_MS = 10_000;

function toAddress(text: string): { host: string; port: number } {
  const colon = text.lastIndexOf(':');
  return { host: text.slice(0, colon).replace(/^\[|\]$/g, ''), port: Number(text.slice(colon + 1)) };
}

/** `socketPath` is the embedded server's, if that is the one in use. */
export function storeOptions({ redis, shards }: Config, socketPath: string | undefined): StoreOptions {
  const { url, sentinel, cluster, username, password, tls, keyPrefix, waitForReplicas } = redis;
  const target: RedisTarget = {
    url,
    socketPath,
    sentinel: sentinel && { ...sentinel, nodes: sentinel.nodes.map(toAddress) },
    cluster: cluster?.map(toAddress),
    username,
    password,
    tls: tls ? tlsOptions(tls === true ? {} : tls) : undefined,
  };
  return { target, keyPrefix, shards, waitForReplicas, connectMs: socketPath ? EMBEDDED_START_MS : CONNECT_MS };
}

/** Opens the configured Redis, or else the embedded one. What may cost data in a crash is in `store.warnings`. */
export async function openStore(config: Config, log: Logger): Promise<OpenStore> {
  const { dataDir, redis } = config;
  let embedded: EmbeddedRedis | undefined;
  try {
    if (!redis.url && !redis.sentinel && !redis.cluster) {
      const notify = (text: string): void => log.warn(text);
      embedded = await EmbeddedRedis.start({ dataDir, maxMemoryMiB: redis.maxMemoryMiB, notify });
    }
    const store = await Store.open(storeOptions(config, embedded?.socketPath));
    const close = async (): Promise<void> => {
      store.close();
      await embedded?.stop();
    };
    return { store, embedded, close };
  } catch (error) {
    await embedded?.stop();
    throw error instanceof StoreError ? new InputError(error.message) : error;
  }
}
