// A census change is written to the site's census and then to the journals, and a fault can come between the two. A feed
// then sends the same message again. A user doesn't: the screens already show their entry, while the chart would never hear of it.
import { randomUUID } from 'node:crypto';
import type { CensusChange } from '../../mappings/records.js';
import { clock } from '../../queues/clock.js';
import type { Store } from '../../queues/store.js';
import { type Logged, numbersIn } from '../clinical/patients/change-log.js';
import type { CensusRegistry } from '../store/census-registry.js';

interface Unfinished {
  bed: string;
  numbers: string[];
  /** When the shards were first told again. */
  foundMs?: number;
}

/** A write that had stalled may still land after the entry is found. */
const REPEAT_FOR_MS = 30_000;

/** The entries by hand that may be in the site's census and not in the journals. */
export class UnfinishedEntries {
  readonly #key: string;

  constructor(
    private readonly store: Store,
    private readonly census: CensusRegistry,
  ) {
    this.#key = store.key('unfinished-entries');
  }

  /** Call before the changes are stored. Call what it returns once they are. */
  async begin(bed: string, changes: readonly CensusChange[]): Promise<() => Promise<unknown>> {
    const id = randomUUID();
    const entry: Unfinished = { bed, numbers: changes.flatMap(numbersIn) };
    await this.store.redis.hset(this.#key, id, JSON.stringify(entry));
    return () => this.store.redis.hdel(this.#key, id).catch(() => {});
  }

  /** Tells the shards what the census has of each entry's patients and bed, which is harmless if they know it. */
  async finish(tell: (log: Logged[]) => Promise<boolean>): Promise<void> {
    const { redis } = this.store;
    for (const [id, json] of Object.entries(await redis.hgetall(this.#key))) {
      const { bed, numbers, foundMs = clock.now() } = JSON.parse(json) as Unfinished;
      const census = await this.census.read({ numbers, places: [`bed:${bed}`] });
      const logs = numbers.flatMap((number) => census.folderOf(number)?.log ?? []);
      if (!(await tell([...new Set(logs), ...census.factsOf(`bed:${bed}`).marks]))) return;
      if (clock.now() - foundMs > REPEAT_FOR_MS) await redis.hdel(this.#key, id);
      else await redis.hset(this.#key, id, JSON.stringify({ bed, numbers, foundMs } satisfies Unfinished));
    }
  }
}
