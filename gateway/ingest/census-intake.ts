import { LRUCache } from 'lru-cache';
import type { CensusRecord } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';
import { type Logged, numbersIn } from '../clinical/patients/change-log.js';
import { FeedClock } from '../clinical/patients/feed-clock.js';
import { AdtFeeds } from '../store/adt-feeds.js';
import type { CensusRegistry } from '../store/census-registry.js';
import type { CensusLog } from '../store/journal-item.js';
import { announceMerge } from '../store/merge-notices.js';

const MAX_SENDERS = 1000;
const HOUR_MS = 3_600_000;

/** Takes a census record into the site's census, and gives what the shards must hear of it. */
export class CensusIntake {
  readonly #clocks = new LRUCache<string, FeedClock>({ max: MAX_SENDERS });
  readonly #feeds: AdtFeeds;

  constructor(
    private readonly store: Store,
    private readonly registry: CensusRegistry,
  ) {
    this.#feeds = new AdtFeeds(store);
  }

  /**
   * Judges the sender's clock, which needs a feed's records in order, and begins to store the changes, which doesn't.
   * `stored` is empty when they concern no one whom the census knows.
   */
  async take(
    { changes, sent }: CensusRecord,
    source: string,
    receivedMs: number,
  ): Promise<{ stored: Promise<CensusLog[]> }> {
    let arrived = changes.map((change): Logged => ({ ...change, receivedMs }));
    let noted: Promise<void> | undefined;
    if (sent) {
      const name = JSON.stringify([source, sent.by]);
      const feedClock = this.#clocks.get(name) ?? new FeedClock(await this.#feeds.zoneProvenMs(source, sent.by));
      this.#clocks.set(name, feedClock);
      const provenHour = Math.floor(feedClock.zoneProvenMs / HOUR_MS);
      arrived = feedClock.judge(sent, arrived, receivedMs);
      if (Math.floor(feedClock.zoneProvenMs / HOUR_MS) > provenHour)
        await this.#feeds.noteZoneProven(source, sent.by, receivedMs);
      const isAdt = !changes.some((change) => 'device' in change);
      noted = this.#feeds.note(source, { receivedMs, isAdt, by: sent.by, clockErrorMs: feedClock.errorMs });
    }
    return { stored: this.#store(arrived, changes, noted) };
  }

  async #store(arrived: Logged[], changes: CensusRecord['changes'], noted?: Promise<void>): Promise<CensusLog[]> {
    const [log] = await Promise.all([this.registry.add(arrived), noted]);

    // Before any shard charts under the new meaning of a number, every process must drop its look-up of that number.
    const linked = new Set(log.flatMap((change) => (numbersIn(change).length > 1 ? numbersIn(change) : [])));
    const renumbers = changes.some(({ action }) => action === 'merge' || action === 'correct' || action === 'admit');
    if (renumbers) await Promise.all([...linked].map((number) => announceMerge(this.store, number)));
    return log.length > 0 ? [{ type: 'census-log', log }] : [];
  }
}
