import type { Store } from '../store.js';

export interface DeadLetter<T> {
  /** Derived from what was refused, so that a second refusal replaces the first. */
  id: string;
  refusedMs: number;
  reason: string;
  value: T;
}

const ADD = `
-- KEYS: the hash of dead letters by id; the sorted set of their ids by time
-- ARGV: for each dead letter, its id, when it was refused, and its JSON
-- Returns: nothing
local letters, order = unpack(KEYS)
for i = 1, #ARGV, 3 do
  local id, refusedMs, json = unpack(ARGV, i, i + 2)
  redis.call('HSET', letters, id, json)
  redis.call('ZADD', order, refusedMs, id)
end`;

const REMOVE = `
-- KEYS: the hash of dead letters by id; the sorted set of their ids by time
-- ARGV: for each dead letter, its id, and the time of refusal that it must still have, or '' for any
-- Returns: the number removed
local letters, order = unpack(KEYS)
local removed = 0
for i = 1, #ARGV, 2 do
  local id, refusedMs = unpack(ARGV, i, i + 1)
  if refusedMs == '' or tonumber(redis.call('ZSCORE', order, id)) == tonumber(refusedMs) then
    removed = removed + redis.call('HDEL', letters, id)
    redis.call('ZREM', order, id)
  end
end
return removed`;

/** One receiver's dead-letter queue. A dead letter never expires: it stays until someone replays or discards it. */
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

  /** Unknown ids are left out. */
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

  /** All of them, in no order, and some perhaps twice. */
  async *scan(): AsyncGenerator<DeadLetter<T>[]> {
    let cursor = '0';
    do {
      const [next, flat] = await this.store.redis.hscan(this.#keys[0], cursor, 'COUNT', 500);
      yield flat.filter((_, at) => at % 2 === 1).map((json) => JSON.parse(json) as DeadLetter<T>);
      cursor = next;
    } while (cursor !== '0');
  }

  /** With `refusedMs`, a dead letter stays if it has been refused again since, as can happen during its replay. */
  async remove(letters: { id: string; refusedMs?: number }[]): Promise<number> {
    const fields = letters.flatMap(({ id, refusedMs }) => [id, refusedMs ?? '']);
    return letters.length > 0 ? ((await this.store.run(REMOVE, this.#keys, fields)) as number) : 0;
  }
}
