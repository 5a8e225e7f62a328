import type { Store } from '../store.js';

export interface DeadLetter<T> {
  /** Derived from what was refused, so that a second refusal replaces the first. */
  id: string;
  refusedMs: number;
  reason: string;
  value: T;
}

const ADD = `
for i = 1, #ARGV, 3 do
  redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 2])
  redis.call('ZADD', KEYS[2], ARGV[i + 1], ARGV[i])
end`;

const REMOVE = `
local removed = 0
for i = 1, #ARGV, 2 do
  if ARGV[i + 1] == '' or tonumber(redis.call('ZSCORE', KEYS[2], ARGV[i])) == tonumber(ARGV[i + 1]) then
    removed = removed + redis.call('HDEL', KEYS[1], ARGV[i])
    redis.call('ZREM', KEYS[2], ARGV[i])
  end
end
return removed`;

/** What one receiver has refused for good. A letter stays until someone replays or discards it. */
export class DeadLetters<T> {
  readonly #keys: [letters: string, order: string];

  constructor(
    private readonly store: Store,
    name: string,
  ) {
    this.#keys = [store.key(`dead-letters:${name}`), store.key(`dead-letter-order:${name}`)];
  }

  async add(letters: DeadLetter<T>[]): Promise<void> {
    const fields = letters.flatMap((letter) => [letter.id, letter.refusedMs, JSON.stringify(letter)]);
    if (letters.length > 0) await this.store.run(ADD, this.#keys, fields);
  }

  count(): Promise<number> {
    return this.store.redis.zcard(this.#keys[1]);
  }

  /** Those that exist. */
  async get(ids: string[]): Promise<DeadLetter<T>[]> {
    const found = ids.length > 0 ? await this.store.redis.hmget(this.#keys[0], ...ids) : [];
    return found.filter((json) => json !== null).map((json) => JSON.parse(json) as DeadLetter<T>);
  }

  async newest(count: number): Promise<DeadLetter<T>[]> {
    return this.get(await this.store.redis.zrevrange(this.#keys[1], 0, count - 1));
  }

  /** The oldest of those that were refused by `untilMs`. */
  async oldest(count: number, untilMs: number): Promise<DeadLetter<T>[]> {
    return this.get(await this.store.redis.zrangebyscore(this.#keys[1], '-inf', untilMs, 'LIMIT', 0, count));
  }

  /** With `refusedMs`, a letter stays if it has been refused anew since, as a replayed one can be at once. */
  async remove(letters: { id: string; refusedMs?: number }[]): Promise<number> {
    const fields = letters.flatMap(({ id, refusedMs }) => [id, refusedMs ?? '']);
    return letters.length > 0 ? ((await this.store.run(REMOVE, this.#keys, fields)) as number) : 0;
  }
}
