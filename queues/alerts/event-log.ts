import type { Store } from '../store.js';

/** Events of one group, kept as one stream entry. A reader skips a group that it doesn't want without parsing it. */
export interface EventBatch {
  group: string;
  json: string;
}

export const START_OF_LOG = '0-0';

// The shard's outbox is in another cluster slot, so it can't be emptied in the same step. The id of the last entry
// taken from it is kept here instead, and a copy that is made again after a crash adds nothing.
const COPY = `
local function later(id, than)
  local ms, n = string.match(id, '(%d+)-(%d+)')
  local thanMs, thanN = string.match(than, '(%d+)-(%d+)')
  return tonumber(ms) > tonumber(thanMs) or (ms == thanMs and tonumber(n) > tonumber(thanN))
end
local copied = redis.call('HGET', KEYS[2], ARGV[1]) or '0-0'
for i = 3, #ARGV, 3 do
  if later(ARGV[i], copied) then
    redis.call('XADD', KEYS[1], 'MAXLEN', '~', ARGV[2], '*', ARGV[i + 1], ARGV[i + 2])
    redis.call('HSET', KEYS[2], ARGV[1], ARGV[i])
  end
end`;

const READ = `
local oldest = redis.call('XRANGE', KEYS[1], '-', ARGV[1], 'COUNT', 1)
return { #oldest, redis.call('XRANGE', KEYS[1], '(' .. ARGV[1], '+', 'COUNT', ARGV[2]) }`;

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

  /** Adds what came from a shard's outbox, once. `fromId` is the id of the outbox entry. */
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

  /** What follows an entry. `trimmed` says that the entry itself is gone, and so perhaps some that followed it. */
  async after(id: string, count: number): Promise<{ trimmed: boolean; batches: (EventBatch & { id: string })[] }> {
    const [kept, entries] = (await this.store.run(READ, [this.key], [id, count])) as [number, [string, string[]][]];
    const batches = entries.map(([entryId, [group, json]]) => ({ id: entryId, group, json }));
    return { trimmed: id !== START_OF_LOG && kept === 0 && batches.length > 0, batches };
  }
}
