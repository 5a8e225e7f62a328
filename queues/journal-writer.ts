import { setTimeout as sleep } from 'node:timers/promises';
import { type Connection, whenReady } from './connection.js';
import { withDeadline } from './deadline.js';
import { journalKeys } from './journal.js';
import type { PartitionedQueue } from './partitioned-queue.js';
import { pipelineFrom, runScript } from './script.js';
import { messageOf } from './store-error.js';
import type { Store } from './store.js';

/** An item was not stored, or may not have been. Appending it again is safe for a reader that drops duplicates. */
export class AppendError extends Error {
  override readonly name = 'AppendError';
}

interface Batch {
  items: Buffer[];
  bytes: number;
  /** The number of shards that its items were placed by. */
  shards: number;
  stored: Promise<void>;
  settle(error?: AppendError): void;
}

interface ShardState {
  /** The items that wait for the next write. */
  batch?: Batch;
  writing: boolean;
  /** When the reader was last woken, by `performance.now()`. */
  wokenMs: number;
  /** What the reader has yet to commit, as last seen. */
  waitingBytes: number;
}

const APPEND_DEADLINE_MS = 4000;
const REPLICA_WAIT_MS = 2000;
/** Wake-ups are throttled to one a shard in this time, so a reader must keep reading an idle journal for longer. */
export const WAKE_EVERY_MS = 2000;
/** Back-pressure starts at this many uncommitted bytes. A reader that keeps up commits before then. */
export const KEEPING_UP_BYTES = 2 ** 18;
const PROGRESS_POLL_MS = 15;

const APPEND = `
-- KEYS: the shard's state hash; its journal
-- ARGV: the entry's data; the number of shards by which its items were placed
-- Returns: the bytes that the reader has yet to commit, or the error RESHARDING if the shard's layout is another
local state, journal = unpack(KEYS)
local data, shards = unpack(ARGV)
local lastId, doneBytes, layout = unpack(redis.call('HMGET', state, 'last', 'done', 'shards'))
if layout and layout ~= shards then return redis.error_reply('RESHARDING') end
local appended = redis.call('HINCRBY', state, 'appended', #data)
local id = redis.call('XADD', journal, '*', 'p', lastId or '0-0', 'o', string.format('%d', appended), 'd', data)
redis.call('HSET', state, 'last', id)
return appended - (tonumber(doneBytes) or 0)`;

function newBatch(shards: number): Batch {
  let settle: Batch['settle'] = () => {};
  const stored = new Promise<void>((resolve, reject) => (settle = (error) => (error ? reject(error) : resolve())));
  return { items: [], bytes: 0, shards, stored, settle };
}

export function toAppendError(error: unknown): AppendError {
  if (error instanceof AppendError) return error;
  const [code] = messageOf(error).replace(/^ERR /, '').split(' ');
  if (code === 'RESHARDING') return new AppendError('the number of shards is being changed');
  if (code === 'OOM') return new AppendError('the store is full');
  if (code === 'MISCONF') return new AppendError("the store can't write to its disk");
  if (code === 'NOREPLICAS') return new AppendError('too few replicas are connected');
  return new AppendError('the store is unavailable');
}

/** Appends items to the shards' journals. Items that arrive together become one entry, and keep their order. */
export class JournalWriter {
  /** Bytes passed to `append` and not yet stored. */
  pendingBytes = 0;
  readonly #redis: Connection;
  readonly #shards = new Map<number, ShardState>();
  readonly #polls = new Map<number, Promise<void>>();
  #flushingSoon = false;

  constructor(
    private readonly store: Store,
    private readonly readers: PartitionedQueue,
  ) {
    // A connection of its own, since WAIT blocks every later command on it.
    this.#redis = store.connect();
  }

  ready(): Promise<void> {
    return whenReady(this.#redis, this.store.options.connectMs);
  }

  /** Resolves once the item is durable. */
  append(shard: number, item: Buffer): Promise<void> {
    let state = this.#shards.get(shard);
    if (!state) this.#shards.set(shard, (state = { writing: false, wokenMs: -Infinity, waitingBytes: 0 }));
    const batch = (state.batch ??= newBatch(this.store.shards));
    batch.items.push(item);
    batch.bytes += item.length;
    this.pendingBytes += item.length;
    this.#flushSoon();
    return batch.stored;
  }

  isBehind(shard: number): boolean {
    return (this.#shards.get(shard)?.waitingBytes ?? 0) > KEEPING_UP_BYTES;
  }

  /** Resolves when the shard's reader has nearly caught up, or after `maxMs`. */
  async whenCaughtUp(shard: number, maxMs: number): Promise<void> {
    for (const untilMs = performance.now() + maxMs; this.isBehind(shard) && performance.now() < untilMs;) {
      if (!this.#polls.has(shard)) this.#polls.set(shard, this.#poll(shard));
      await this.#polls.get(shard);
    }
  }

  async #poll(shard: number): Promise<void> {
    await sleep(PROGRESS_POLL_MS);
    const read = this.store.redis.hmget(journalKeys(this.store, shard)[0], 'appended', 'done');
    const [appended, done] = await withDeadline(read, APPEND_DEADLINE_MS, 'Reading progress').catch(() => [0, 0]);
    const state = this.#shards.get(shard);
    if (state) state.waitingBytes = Number(appended) - Number(done);
    this.#polls.delete(shard);
  }

  #flushSoon(): void {
    if (this.#flushingSoon) return;
    this.#flushingSoon = true;
    setImmediate(() => {
      this.#flushingSoon = false;
      this.#flush();
    });
  }

  #flush(): void {
    // One socket write for all shards, so that Redis does one fsync.
    const socket = 'stream' in this.#redis ? this.#redis.stream : undefined;
    socket?.cork();
    for (const [shard, state] of this.#shards) {
      const { batch } = state;
      if (!batch || state.writing) continue;
      state.batch = undefined;
      state.writing = true;
      void withDeadline(this.#write(shard, batch), APPEND_DEADLINE_MS, 'Appending')
        .then(
          (waitingBytes) => {
            state.waitingBytes = waitingBytes;
            batch.settle();
            if (performance.now() - state.wokenMs < WAKE_EVERY_MS) return;
            state.wokenMs = performance.now();
            this.readers.wake(String(shard)).catch(() => {});
          },
          (error: unknown) => {
            batch.settle(toAppendError(error));
            // The next batch fails too, or its items would overtake those that the senders will resend.
            this.pendingBytes -= state.batch?.bytes ?? 0;
            state.batch?.settle(toAppendError(error));
            state.batch = undefined;
          },
        )
        .finally(() => {
          this.pendingBytes -= batch.bytes;
          state.writing = false;
          if (state.batch) this.#flushSoon();
        });
    }
    socket?.uncork();
  }

  async #write(shard: number, { items, bytes, shards }: Batch): Promise<number> {
    const keys = journalKeys(this.store, shard);
    const args = [Buffer.concat(items, bytes), shards];
    const { waitForReplicas } = this.store.options;
    if (waitForReplicas === 0) return (await runScript(this.#redis, APPEND, keys, args)) as number;

    const pipeline = pipelineFrom(this.#redis, APPEND, keys, args).wait(waitForReplicas, REPLICA_WAIT_MS);
    const [[error, waitingBytes], [waitError, replicas]] = (await pipeline.exec()) ?? [];
    if (error ?? waitError) throw (error ?? waitError) as Error;
    if ((replicas as number) < waitForReplicas) throw new AppendError('too few replicas confirmed it');
    return waitingBytes as number;
  }
}
