import type { Logger } from 'pino';
import { InputError } from '../../mappings/input-error.js';
import { EmbeddedRedis } from '../../queues/embedded/embedded-redis.js';
import { markFolder, refuseNewerFolder } from '../../queues/embedded/format-mark.js';
import { StoreError } from '../../queues/store-error.js';
import { Store } from '../../queues/store.js';
import type { Config } from '../config/schema.js';
import { storeOptions } from './store-options.js';

export interface OpenStore {
  store: Store;
  /** Set when no Redis is configured. */
  embedded?: EmbeddedRedis;
  /** Closes the store, and stops the embedded Redis if this process started it. */
  close(): Promise<void>;
}

/** Opens the configured Redis, or else the embedded one. What may cost data in a crash is in `store.warnings`. */
export async function openStore(config: Config, log: Logger): Promise<OpenStore> {
  const { dataDir, redis } = config;
  let embedded: EmbeddedRedis | undefined;
  try {
    if (!redis.url && !redis.sentinel && !redis.cluster) {
      refuseNewerFolder(dataDir);
      const notify = (text: string): void => log.warn(text);
      embedded = await EmbeddedRedis.start({ dataDir, maxMemoryMiB: redis.maxMemoryMiB, notify });
    }
    const store = await Store.open(storeOptions(config, embedded?.socketPath));
    if (embedded) markFolder(dataDir, store.format);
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
