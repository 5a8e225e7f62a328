// A shard's journal is the stream of all that was acknowledged for it. Its writers and its reader share this file.
import type { Store } from './store.js';

/** The id before any entry. */
export const START_ID = '0-0';

/**
 * `entries` is the stream. An entry's fields are `p` (previous id), `o` (byte offset of its end) and `d` (data).
 *
 * `state` is a hash:
 * - `last`, `appended`: the newest entry's id and offset.
 * - `fence`, `commits`: the reader's fencing token, and a count of commits, by which a failover's losses show.
 * - `cursor`: the last entry whose outputs are committed.
 * - `checkpoint`: the last entry that the saved state covers.
 * - `doneId`, `done`: the id and offset that the reader had reached at its last commit.
 * - `shards`: see `setLayout`.
 */
export function journalKeys(store: Store, shard: number): [state: string, entries: string] {
  return [store.shardKey(shard, 'state'), store.shardKey(shard, 'journal')];
}

/**
 * Sets the number of shards that writers must place items by, or be refused. For resharding, `closed` refuses all
 * writers and lets the reader drain the journal, and `frozen` also fences out the reader.
 */
export async function setLayout(store: Store, shard: number, shards: number | 'closed' | 'frozen'): Promise<void> {
  const [state] = journalKeys(store, shard);
  await store.redis.hset(state, 'shards', shards);
  if (shards === 'frozen') await store.redis.hincrby(state, 'fence', 1);
}

/** Compares two stream ids. */
export function isAfter(id: string, other: string): boolean {
  const [ms, sequence] = id.split('-').map(Number);
  const [otherMs, otherSequence] = other.split('-').map(Number);
  return ms === otherMs ? sequence > otherSequence : ms > otherMs;
}

export interface JournalBacklog {
  shard: number;
  /** About how much has not been read yet. */
  bytes: number;
  /** When the oldest entry that is not known to be read was added. */
  oldestMs?: number;
}

const BACKLOG = `
-- KEYS: the shard's state hash; its journal
-- ARGV: none
-- Returns: {bytes not yet committed, id of the oldest such entry}, or {0}
local state, journal = unpack(KEYS)
local appended, done, doneId = unpack(redis.call('HMGET', state, 'appended', 'done', 'doneId'))
local bytes = (tonumber(appended) or 0) - (tonumber(done) or 0)
if bytes <= 0 then return {0} end
local head = redis.call('XRANGE', journal, '(' .. (doneId or '0-0'), '+', 'COUNT', 1)[1]
return head and {bytes, head[1]} or {0}`;

export async function journalBacklog(store: Store, shard: number): Promise<JournalBacklog> {
  const [bytes, id] = (await store.run(BACKLOG, journalKeys(store, shard))) as [number, string?];
  return id ? { shard, bytes, oldestMs: parseInt(id) } : { shard, bytes };
}

/** Whether the shard has entries that no checkpoint covers. */
export async function isPastCheckpoint(store: Store, shard: number): Promise<boolean> {
  const [last, checkpoint] = await store.redis.hmget(journalKeys(store, shard)[0], 'last', 'checkpoint');
  return last !== null && last !== checkpoint;
}

/** The shard's newest entry, and the newest that a checkpoint covers. */
export async function journalMarks(store: Store, shard: number): Promise<{ last: string; checkpoint: string }> {
  const [last, checkpoint] = await store.redis.hmget(journalKeys(store, shard)[0], 'last', 'checkpoint');
  return { last: last ?? START_ID, checkpoint: checkpoint ?? START_ID };
}
