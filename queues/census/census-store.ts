import type { Store } from '../store.js';

/** Texts to store. An undefined one is deleted. */
export interface CensusEdit {
  /** `dueMs` is when to see whether the log can be forgotten. */
  logs: { number: string; json: string | undefined; dueMs: number }[];
  places: { place: string; json: string | undefined; occupants: string | undefined }[];
}

const WRITE = `
-- KEYS: the census's version; its hashes of logs, places and occupants; its sorted set of when each log is due
-- ARGV: the version that was read; the count of logs; each log's number, text and due time; then each place's name, text
--   and occupants. An empty text is deleted
-- Returns: 1, or 0 with nothing written if the version has changed
local version, logs, places, occupants, due = unpack(KEYS)
if (redis.call('GET', version) or '0') ~= ARGV[1] then return 0 end
local function put(key, field, text)
  if text == '' then redis.call('HDEL', key, field) else redis.call('HSET', key, field, text) end
end
local lastOfLogs = 2 + 3 * ARGV[2]
for at = 3, #ARGV, 3 do
  local name, text, more = unpack(ARGV, at, at + 2)
  if at > lastOfLogs then
    put(places, name, text)
    put(occupants, name, more)
  else
    put(logs, name, text)
    if text == '' then redis.call('ZREM', due, name) else redis.call('ZADD', due, more, name) end
  end
end
redis.call('INCR', version)
return 1`;

/** The keys of the site's census: a log for each record number, and for each place its facts and who has it now. */
export class CensusStore {
  constructor(private readonly store: Store) {}

  async version(): Promise<number> {
    return Number(await this.store.redis.get(this.#key('version')));
  }

  logs(numbers: readonly string[]): Promise<(string | null)[]> {
    return this.#fields('logs', numbers);
  }

  places(places: readonly string[]): Promise<(string | null)[]> {
    return this.#fields('places', places);
  }

  occupants(): Promise<Record<string, string>> {
    return this.store.redis.hgetall(this.#key('occupants'));
  }

  due(nowMs: number, count: number): Promise<string[]> {
    return this.store.redis.zrangebyscore(this.#key('due'), '-inf', nowMs, 'LIMIT', 0, count);
  }

  async postpone(numbers: readonly string[], dueMs: number): Promise<void> {
    if (numbers.length > 0)
      await this.store.redis.zadd(this.#key('due'), 'XX', ...numbers.flatMap((id) => [dueMs, id]));
  }

  /** False, with nothing written, if the census has changed since `version` was read. */
  async write(version: number, { logs, places }: CensusEdit): Promise<boolean> {
    const keys = ['version', 'logs', 'places', 'occupants', 'due'].map((name) => this.#key(name));
    const args = [
      ...logs.flatMap(({ number, json = '', dueMs }) => [number, json, dueMs]),
      ...places.flatMap(({ place, json = '', occupants = '' }) => [place, json, occupants]),
    ];
    return (await this.store.run(WRITE, keys, [version, logs.length, ...args])) === 1;
  }

  async #fields(name: string, fields: readonly string[]): Promise<(string | null)[]> {
    if (fields.length === 0) return [];
    return (await this.store.redis.call('HMGET', [this.#key(name), ...fields])) as (string | null)[];
  }

  #key(name: string): string {
    return this.store.key(`census:${name}`);
  }
}
