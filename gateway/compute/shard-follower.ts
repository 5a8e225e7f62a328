import { setImmediate as yieldToEventLoop, setTimeout as sleep } from 'node:timers/promises';
import { clock } from '../../queues/clock.js';
import { ENTRIES_PER_READ, JournalReader, type Write } from '../../queues/journal-reader.js';
import { KEEPING_UP_BYTES, WAKE_EVERY_MS } from '../../queues/journal-writer.js';
import { LockLost } from '../../queues/lock-lost.js';
import type { Store } from '../../queues/store.js';
import type { ComputePlan } from './compute-plan.js';
import { Publisher } from './publisher.js';
import { MANY_BEDS, Shard, type ShardHooks } from './shard.js';

/** What a worker has done, for the metrics. */
export interface ComputeCounts {
  items: number;
  sets: number;
  jobs: number;
  lostLocks: number;
  bedFaults: number;
}

/** A job ends with a checkpoint. A longer one saves state less often, and leaves more to replay after a crash. */
const JOB_MS = 80_000;
const JOB_BYTES = 32 * 2 ** 20;
/** Every shard's journal has each census record, so a burst of them is trimmed sooner. */
const JOB_CENSUS_RECORDS = 2000;
const IDLE_MS = 2 * WAKE_EVERY_MS;
const BLOCK_MS = 500;
/** The longest that one shard keeps the thread from its other shards, and from renewing their locks. */
const SLICE_MS = 15;
const RETRY_MS = 250;
/** Poll busy shards at this interval: one large read costs less CPU than many small ones. */
const POLL_MS = 200;

/** Runs the jobs that read one shard's journal. The shard stays in memory between them, in case this worker gets the next. */
export class ShardFollower {
  /** When its last job ended; undefined during one. */
  idleSinceMs: number | undefined;
  readonly #reader: JournalReader;
  #held: { shard: Shard; publisher: Publisher } | undefined;

  constructor(
    private readonly store: Store,
    private readonly number: number,
    private readonly plan: ComputePlan,
    private readonly counts: ComputeCounts,
    private readonly hooks: ShardHooks,
  ) {
    this.#reader = new JournalReader(store, number);
  }

  /** Returns the delay until the next job, or nothing when the shard is idle. */
  async runJob(signal: AbortSignal): Promise<number | undefined> {
    this.idleSinceMs = undefined;
    this.counts.jobs++;
    try {
      if (!this.#held) this.#reader.forget();
      if (!(await this.#reader.claim()) || !this.#held) this.#held = await this.#load();
      return (await this.#follow(this.#held.shard, this.#held.publisher, signal)) ? undefined : 0;
    } catch (error) {
      this.#held = undefined;
      if (!(error instanceof LockLost)) throw error;
      this.counts.lostLocks++;
      return RETRY_MS;
    } finally {
      this.idleSinceMs = performance.now();
    }
  }

  close(): void {
    this.#reader.close();
  }

  async #load(): Promise<{ shard: Shard; publisher: Publisher }> {
    const { store, plan } = this;
    const shard = await Shard.load(store, this.number, plan, this.hooks);
    await this.#reader.commit([plan.layoutsWrite(shard.keys)]);
    return { shard, publisher: new Publisher(store, shard) };
  }

  /** True when it ended because the shard was idle. */
  async #follow(shard: Shard, publisher: Publisher, signal: AbortSignal): Promise<boolean> {
    const reader = this.#reader;
    // Uneven lengths keep the shards' checkpoints apart.
    const endMs = performance.now() + JOB_MS * (0.5 + Math.random());
    let activeMs = clock.now();
    let asOfMs = shard.receivedMs;
    let isIdle = false;
    let isKeepingUp = false;
    const isCheckpointDue = (): boolean =>
      performance.now() > endMs || reader.unsavedBytes >= JOB_BYTES || shard.unsavedCensusRecords >= JOB_CENSUS_RECORDS;
    while (!signal.aborted && !isIdle && !isCheckpointDue()) {
      if (isKeepingUp && shard.beds.size > MANY_BEDS) await sleep(POLL_MS - (clock.now() % POLL_MS));
      const askedMs = clock.now();
      const entries = await reader.read(BLOCK_MS);
      isKeepingUp =
        entries.length < ENTRIES_PER_READ &&
        entries.reduce((sum, { data }) => sum + data.length, 0) < KEEPING_UP_BYTES / 2;
      let sliceEndMs = performance.now() + SLICE_MS;
      for (const entry of entries) {
        const items = await shard.apply(entry);
        this.counts.items += items;
        entry.markApplied();
        if (performance.now() < sliceEndMs) continue;
        await (shard.outputs.isEmpty ? yieldToEventLoop() : this.#commit(shard));
        sliceEndMs = performance.now() + SLICE_MS;
      }
      if (entries.length > 0) activeMs = clock.now();
      asOfMs = entries.length > 0 ? shard.receivedMs : askedMs;
      if (!shard.outputs.isEmpty || shard.exchange.hasPending || reader.owesReport) await this.#commit(shard);
      if (!reader.isReplaying && (await publisher.publishLive())) {
        await this.#commit(shard, [['SET', shard.keys.of('status'), publisher.status(asOfMs)]]);
      }
      isIdle =
        entries.length === 0 && (this.store.resharding || (askedMs - activeMs > IDLE_MS && !publisher.isWatched));
    }

    if (!reader.isReplaying && asOfMs > 0) await shard.housekeep(asOfMs);
    const status: Write[] = reader.isReplaying ? [] : [['SET', shard.keys.of('status'), publisher.status(asOfMs)]];
    await this.#commit(shard, [...(await shard.checkpoint()), ...status], { checkpoint: true });
    return isIdle;
  }

  async #commit(shard: Shard, more: Write[] = [], { checkpoint = false } = {}): Promise<void> {
    await shard.exchange.flush();
    const { writes, filled, sets } = shard.outputs.take();
    await this.#reader.commit(writes.concat(more), { checkpoint });
    this.counts.sets += sets;
    for (const outbox of filled) void outbox.wake(this.number);
  }
}
