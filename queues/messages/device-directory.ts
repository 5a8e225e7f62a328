import type { Store } from '../store.js';

const SAVE = `
local added = 0
for i = 2, #ARGV, 2 do added = added + 1 - redis.call('HEXISTS', KEYS[1], ARGV[i]) end
if added > 0 and redis.call('HLEN', KEYS[1]) + added > tonumber(ARGV[1]) then return 0 end
for i = 2, #ARGV, 2 do redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1]) end
return 1`;

/** What one source has said of its devices, by its names for them. */
export class DeviceDirectory {
  readonly #key: string;

  constructor(
    private readonly store: Store,
    source: string,
  ) {
    this.#key = store.key(`devices:${source}`);
  }

  /** Saves all, or none and gives false if that would make more than `most`. */
  async save(entries: [name: string, text: string][], most: number): Promise<boolean> {
    return (await this.store.run(SAVE, [this.#key], [most, ...entries.flat()])) === 1;
  }

  async find(names: string[]): Promise<string[]> {
    const texts = (await this.store.redis.call('HMGET', [this.#key, ...names])) as (string | null)[];
    return texts.filter((text) => text !== null);
  }
}
