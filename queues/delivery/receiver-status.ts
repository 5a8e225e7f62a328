import { clock } from '../clock.js';
import type { Store } from '../store.js';

export interface ReceiverState {
  paused: boolean;
  /** When an operator last resumed the receiver, which cuts every back-off short. */
  resumedMs: number;
  /** Nothing is sent before this time, which comes from the receiver's Retry-After. */
  notBeforeMs: number;
  delivered: number;
  ratePerSecond: number;
  lastDeliveredMs?: number;
  failingSinceMs?: number;
  lastError?: { atMs: number; text: string };
}

const RATE_WINDOW_MS = 60_000;

const RESPONDED = `
-- KEYS: the receiver's status hash
-- ARGV: the number just delivered; the time now; the length of the rate's window in milliseconds
-- Returns: nothing
local status = KEYS[1]
local count, nowMs, windowMs = unpack(ARGV)
redis.call('HDEL', status, 'failingSinceMs')
if count == '0' then return end
local before = redis.call('HINCRBY', status, 'delivered', count) - count
-- A mark is a time and the count then. The rate is measured from the older of two, which move up once a window.
local markMs, markCount = unpack(redis.call('HMGET', status, 'markMs', 'markCount'))
local ageMs = nowMs - (markMs or 0)
if ageMs >= 2 * windowMs then markMs, markCount = string.format('%d', nowMs - windowMs), before end
if ageMs >= 1 * windowMs then
  redis.call('HSET', status, 'olderMarkMs', markMs, 'olderMarkCount', markCount, 'markMs', nowMs, 'markCount', before)
end
redis.call('HSET', status, 'lastDeliveredMs', nowMs)`;

/** How one receiver is doing, and whether it is paused. Every process shares it. */
export class ReceiverStatus {
  readonly #key: string;

  constructor(
    private readonly store: Store,
    name: string,
  ) {
    this.#key = store.key(`receiver:${name}`);
  }

  async read(nowMs: number = clock.now()): Promise<ReceiverState> {
    const fields = await this.store.redis.hgetall(this.#key);
    const number = (field: string): number | undefined => (field in fields ? Number(fields[field]) : undefined);
    const delivered = number('delivered') ?? 0;
    const lastDeliveredMs = number('lastDeliveredMs');
    const recent = nowMs - (lastDeliveredMs ?? 0) < 2 * RATE_WINDOW_MS;
    const rate = (1000 * (delivered - Number(fields.olderMarkCount))) / (nowMs - Number(fields.olderMarkMs));
    return {
      paused: 'paused' in fields,
      resumedMs: number('resumedMs') ?? 0,
      notBeforeMs: number('notBeforeMs') ?? 0,
      delivered,
      ratePerSecond: recent && rate > 0 ? Number(rate.toPrecision(3)) : 0,
      lastDeliveredMs,
      failingSinceMs: number('failingSinceMs'),
      lastError: 'error' in fields ? { atMs: Number(fields.errorMs), text: fields.error } : undefined,
    };
  }

  /** The receiver has accepted or refused something, so it is up. */
  async noteResponded(delivered: number, nowMs: number = clock.now()): Promise<void> {
    await this.store.run(RESPONDED, [this.#key], [delivered, nowMs, RATE_WINDOW_MS]);
  }

  async noteFailure(
    text: string,
    { failing, retryAfterMs }: { failing: boolean; retryAfterMs?: number },
  ): Promise<void> {
    const { redis } = this.store;
    const errorMs = clock.now();
    await Promise.all([
      redis.hset(this.#key, { error: text, errorMs, ...(retryAfterMs && { notBeforeMs: errorMs + retryAfterMs }) }),
      failing && redis.hsetnx(this.#key, 'failingSinceMs', errorMs),
    ]);
  }

  /** Keeps the first value that any process offers under a name, and returns it. With no `offer`, it only reads. */
  async keepFirst(name: string, offer?: string): Promise<string | undefined> {
    const { redis } = this.store;
    const field = `first:${name}`;
    const [, kept] = await Promise.all([offer && redis.hsetnx(this.#key, field, offer), redis.hget(this.#key, field)]);
    return kept ?? undefined;
  }

  async pause(): Promise<void> {
    await this.store.redis.hset(this.#key, 'paused', 1);
  }

  async resume(): Promise<void> {
    const { redis } = this.store;
    await Promise.all([
      redis.hset(this.#key, 'resumedMs', clock.now()),
      redis.hdel(this.#key, 'paused', 'notBeforeMs'),
    ]);
  }

  async forget(): Promise<void> {
    await this.store.redis.del(this.#key);
  }
}
