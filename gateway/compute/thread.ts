// The entry point of a compute thread.
import { parentPort, workerData } from 'node:worker_threads';
import { Store } from '../../queues/store.js';
import type { Config } from '../config/schema.js';
import { releaseMemoryAfterBursts } from '../runtime/idle-memory.js';
import { storeOptions } from '../runtime/store-options.js';
import type { ComputeCounts } from './shard-follower.js';
import { startComputeWorker } from './worker.js';

export interface ThreadData {
  config: Config;
  socketPath: string | undefined;
}

export type ThreadMessage = { text: string; error: unknown } | { counts: ComputeCounts; problem: string | undefined };

const { config, socketPath } = workerData as ThreadData;
const post = (message: ThreadMessage): void => parentPort?.postMessage(message);

releaseMemoryAfterBursts();
const store = await Store.open(storeOptions(config, socketPath));
const worker = startComputeWorker(store, config, {
  error: (text, error) => post({ text, error }),
  progress: (counts, problem) => post({ counts, problem }),
});
parentPort?.once('message', () => {
  void worker.stop().finally(() => {
    store.close();
    process.exit(0);
  });
});
