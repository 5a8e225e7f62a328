import { randomUUID } from 'node:crypto';
import type { Store } from '../store.js';

/** Events of one group, kept as one stream entry. A reader skips a group that it doesn't want without parsing it. */
export interface EventBatch {
  group: string;
  json: string;
}

export const START_OF_LOG = '0-0';

// The shard's outbox is in another cluster slot, so it can't be emptied atomically. The id of the last entry
// copied is stored instead, which makes a copy that is repeated after a crash idempotent.
const COPY = `
-- KEYS: the event stream; the hash of the last outbox id copied from each shard
-- ARGV: the shard; how many entries to keep; then, for each batch, its outbox id, its group and its JSON
-- Returns: nothing
local events, copiedIds = unpack(KEYS)
local shard, keep = unpack(ARGV, 1, 2)
local function later(id, than)
  local ms, n = string.match(id, '(%d+)-(%d+)')
  local thanMs, thanN = string.match(than, '(%d+)-(%d+)')
  return tonumber(ms) > tonumber(thanMs) or (ms == thanMs and tonumber(n) > tonumber(thanN))
end
local copiedId = redis.call('HGET', copiedIds, shard) or '0-0'
for i = 3, #ARGV, 3 do
  local outboxId, group, json = unpack(ARGV, i, i + 2)
  if later(outboxId, copiedId) then
    redis.call('XADD', events, 'MAXLEN', '~', keep, '*', group, json)
    redis.call('HSET', copiedIds, shard, outboxId)
  end
end`;

const READ = `
-- KEYS: the event stream
-- ARGV: the id to read after; the most entries to return
-- Returns: {1 if an entry at or before that id is still kept and else 0, the entries after it}
local events = KEYS[1]
local afterId, count = unpack(ARGV)
local oldest = redis.call('XRANGE', events, '-', afterId, 'COUNT', 1)
return {#oldest, redis.call('XRANGE', events, '(' .. afterId, '+', 'COUNT', count)}`;

const REWRITE_STEP = 200;
/** A copy that a crash leaves behind goes after this long. */
const KEEP_COPY_MS = 600_000;

const ADD_TO_COPY = `
-- KEYS: a copy of the event stream
-- ARGV: for each batch, its id, its group and its JSON
-- Returns: nothing
local copy = KEYS[1]
for i = 1, #ARGV, 3 do redis.call('XADD', copy, unpack(ARGV, i, i + 2)) end
redis.call('PEXPIRE', copy, ${KEEP_COPY_MS})`;

const REPLACE = `
-- KEYS: the event stream; its copy; the count of its rewrites
-- ARGV: the id of the last batch copied; that count when the copy began
-- Returns: 1, or 0 if another rewrite came first, whose removals this copy would undo
local events, copy, rewrites = unpack(KEYS)
local lastId, count = unpack(ARGV)
if (redis.call('GET', rewrites) or '0') ~= count then
  redis.call('DEL', copy)
  return 0
end
for _, entry in ipairs(redis.call('XRANGE', events, '(' .. lastId, '+')) do
  redis.call('XADD', copy, entry[1], unpack(entry[2]))
end
redis.call('RENAME', copy, events)
redis.call('PERSIST', events)
redis.call('INCR', rewrites)
return 1`;

type StoredBatch = EventBatch & { id: string };

/** The site's recent events, in one order that readers can resume in. */
export class EventLog {
  readonly key: string;

  constructor(
    private readonly store: Store,
    readonly keep: number,
  ) {
    this.key = store.key('events');
  }

  async add({ group, json }: EventBatch): Promise<void> {
    await this.store.redis.xadd(this.key, 'MAXLEN', '~', this.keep, '*', group, json);
  }

  /** Adds batches from a shard's outbox, exactly once. `fromId` is the id of the outbox entry. */
  async copy(shard: number, batches: (EventBatch & { fromId: string })[]): Promise<void> {
    const entries = batches.flatMap(({ fromId, group, json }) => [fromId, group, json]);
    await this.store.run(COPY, [this.key, this.store.key('events:copied')], [shard, this.keep, ...entries]);
  }

  async lastId(): Promise<string> {
    const [last] = await this.store.redis.xrevrange(this.key, '+', '-', 'COUNT', 1);
    return last?.[0] ?? START_OF_LOG;
  }

  async at(id: string): Promise<EventBatch | undefined> {
    const [entry] = await this.store.redis.xrange(this.key, id, id);
    return entry && { group: entry[1][0], json: entry[1][1] };
  }

  /** The entries after an id. `trimmed` says that the entry itself is gone, and so perhaps some that followed it. */
  async after(id: string, count: number): Promise<{ trimmed: boolean; batches: StoredBatch[] }> {
    const [kept, entries] = (await this.store.run(READ, [this.key], [id, count])) as [number, [string, string[]][]];
    const batches = entries.map(([entryId, [group, json]]) => ({ id: entryId, group, json }));
    return { trimmed: id !== START_OF_LOG && kept === 0 && batches.length > 0, batches };
  }

  /**
   * Gives each batch the JSON that `edit` returns. A stream's entries can't be changed, and a batch has many beds' events,
   * so the stream is copied under the same ids, and readers keep their places.
   */
  async rewrite(edit: (json: string) => string): Promise<void> {
    const { store } = this;
    const [copy, rewrites] = [store.key(`events:copy:${randomUUID()}`), store.key('events:rewrites')];
    for (let isReplaced = false; !isReplaced;) {
      const count = (await store.redis.get(rewrites)) ?? '0';
      let lastId: string | undefined;
      for await (const batches of this.pages()) {
        await store.run(
          ADD_TO_COPY,
          [copy],
          batches.flatMap(({ id, group, json }) => [id, group, edit(json)]),
        );
        lastId = batches.at(-1)?.id;
      }
      isReplaced = !lastId || (await store.run(REPLACE, [this.key, copy, rewrites], [lastId, count])) === 1;
    }
  }

  /** All that is kept, oldest first. */
  async *pages(): AsyncGenerator<StoredBatch[]> {
    for (let id: string | undefined = START_OF_LOG; id;) {
      const { batches }: { batches: StoredBatch[] } = await this.after(id, REWRITE_STEP);
      if (batches.length > 0) yield batches;
      id = batches.at(REWRITE_STEP - 1)?.id;
    }
  }
}
