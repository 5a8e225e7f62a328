import { clock } from '../../queues/clock.js';
import { FairShare } from '../../queues/fair-share.js';
import { AppendError, JournalWriter } from '../../queues/journal-writer.js';
import { isPastCheckpoint } from '../../queues/journal.js';
import { PartitionedQueue } from '../../queues/partitioned-queue.js';
import type { Store } from '../../queues/store.js';
import type { Config } from '../config/schema.js';
import { encodeItem, type SightingNotice } from '../store/journal-item.js';
import { COMPUTE_QUEUE } from '../store/shard-keys.js';
import { ComputePlan } from './compute-plan.js';
import { type ComputeCounts, ShardFollower } from './shard-follower.js';

/** How a worker, which may be on another thread, reports to its process. */
export interface WorkerReports {
  error(text: string, error: unknown): void;
  /** Every second, with what was done since the last time. */
  progress(counts: ComputeCounts, problem: string | undefined): void;
}

export interface ComputeWorker {
  stop(): Promise<void>;
}

const REPORT_MS = 1000;
/** A shard that has had no job here for this long is idle or elsewhere, and its memory is freed. */
const FORGET_MS = 10_000;
/** Idle shards get a job this often, to end the alerts of beds that have fallen silent. */
const HOUSEKEEPING_EVERY_MS = 60_000;

export const emptyCounts = (): ComputeCounts => ({ items: 0, sets: 0, jobs: 0, lostLocks: 0, bedFaults: 0 });

/** One BullMQ worker that analyses its share of the shards. */
export function startComputeWorker(store: Store, config: Config, reports: WorkerReports): ComputeWorker {
  const plan = new ComputePlan(config);
  const counts = emptyCounts();
  const followers = new Map<number, ShardFollower>();
  const share = new FairShare(store, COMPUTE_QUEUE);
  let housekeepingMs = clock.now();

  async function waiting(): Promise<string[]> {
    const isHousekeepingDue = clock.now() - housekeepingMs > HOUSEKEEPING_EVERY_MS;
    if (isHousekeepingDue) housekeepingMs = clock.now();
    const shards = store.allShards;
    const due = await Promise.all(shards.map(async (shard) => isHousekeepingDue || isPastCheckpoint(store, shard)));
    return shards.filter((shard) => due[shard]).map(String);
  }

  function onBedFault(error: unknown): void {
    counts.bedFaults++;
    reports.error("A bed's analysis failed, and starts afresh", error);
  }

  const queue = new PartitionedQueue(store, COMPUTE_QUEUE);
  const writer = new JournalWriter(store, queue);
  async function sendNotice(record: SightingNotice, receivedMs: number): Promise<void> {
    await writer
      .append(store.shardOf(record.bed), encodeItem({ receivedMs, source: '', record }))
      .catch((error: unknown) => {
        // A journal that is full or being resharded takes nothing until compute has drained it. Holders report again.
        if (!(error instanceof AppendError)) throw error;
      });
  }

  const onError = (error: unknown): void => {
    if (store.available) reports.error('A compute job failed, and will be retried', error);
  };
  const worker = queue.work({ concurrency: () => share.shards(), waiting, onError }, async ({ partition, signal }) => {
    const shard = Number(partition);
    if (shard >= store.shards) return undefined;
    const follower = followers.get(shard) ?? new ShardFollower(store, shard, plan, counts, { onBedFault, sendNotice });
    followers.set(shard, follower);
    return follower.runJob(signal);
  });

  const timer = setInterval(() => {
    reports.progress({ ...counts }, worker.problem);
    Object.assign(counts, emptyCounts());
    for (const [shard, follower] of followers) {
      if (performance.now() - (follower.idleSinceMs ?? Infinity) < FORGET_MS) continue;
      follower.close();
      followers.delete(shard);
    }
  }, REPORT_MS);

  return {
    async stop() {
      clearInterval(timer);
      await worker.stop();
      await share.leave();
      for (const follower of followers.values()) follower.close();
    },
  };
}
