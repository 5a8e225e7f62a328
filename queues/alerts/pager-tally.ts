import type { Store } from '../store.js';

export interface Tally {
  delivered: number;
  ratePerSecond: number;
  lastDeliveredMs?: number;
  failingSinceMs?: number;
  lastError?: { atMs: number; text: string };
}

const MINUTE_MS = 60_000;
/** The tally of a pager that is no longer configured goes away by itself. */
const KEEP_SECONDS = 30 * 86_400;

const DELIVERED = `
local minute = math.floor(tonumber(ARGV[1]) / ${MINUTE_MS})
local last = redis.call('HMGET', KEYS[1], 'minute', 'inMinute')
if tonumber(last[1]) ~= minute then
  redis.call('HSET', KEYS[1], 'minute', minute, 'inMinute', 0, 'inMinuteBefore', tonumber(last[1]) == minute - 1 and last[2] or 0)
end
redis.call('HINCRBY', KEYS[1], 'inMinute', 1)
redis.call('HINCRBY', KEYS[1], 'delivered', 1)
redis.call('HSET', KEYS[1], 'deliveredMs', ARGV[1])
redis.call('HDEL', KEYS[1], 'failingSinceMs')
redis.call('EXPIRE', KEYS[1], ${KEEP_SECONDS})`;

const FAILED = `
redis.call('HSETNX', KEYS[1], 'failingSinceMs', ARGV[1])
redis.call('HSET', KEYS[1], 'errorMs', ARGV[1], 'error', ARGV[2])
redis.call('EXPIRE', KEYS[1], ${KEEP_SECONDS})`;

/** How one pager has been doing, as every process sees it. */
export class PagerTally {
  private readonly key: string;

  constructor(
    private readonly store: Store,
    pager: string,
  ) {
    this.key = store.key(`pager:${pager}`);
  }

  async delivered(atMs: number): Promise<void> {
    await this.store.run(DELIVERED, [this.key], [atMs]);
  }

  async failed(atMs: number, text: string): Promise<void> {
    await this.store.run(FAILED, [this.key], [atMs, text]);
  }

  async read(nowMs: number): Promise<Tally> {
    const fields: Partial<Record<string, string>> = await this.store.redis.hgetall(this.key);
    const number = (name: string): number | undefined =>
      fields[name] === undefined ? undefined : Number(fields[name]);
    const minutesAgo = Math.floor(nowMs / MINUTE_MS) - (number('minute') ?? 0);
    const recent = [number('inMinute') ?? 0, number('inMinuteBefore') ?? 0].slice(0, Math.max(0, 2 - minutesAgo));
    return {
      delivered: number('delivered') ?? 0,
      ratePerSecond: (1000 * recent.reduce((sum, count) => sum + count, 0)) / (MINUTE_MS + (nowMs % MINUTE_MS)),
      lastDeliveredMs: number('deliveredMs'),
      failingSinceMs: number('failingSinceMs'),
      lastError: fields.error === undefined ? undefined : { atMs: Number(fields.errorMs), text: fields.error },
    };
  }
}
