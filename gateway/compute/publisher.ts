import { clock } from '../../queues/clock.js';
import type { Store } from '../../queues/store.js';
import type { ShardStatus } from '../store/bed-status.js';
import { WATCHING_LIST } from '../store/shard-keys.js';
import { describeBed, describeLiveBed } from './describe-bed.js';
import { MANY_BEDS, type Shard } from './shard.js';

const LOOK_EVERY_MS = 500;
const WATCHED_STATUS_MS = 2000;
const UNWATCHED_STATUS_MS = 10_000;
const LIVE_LASTS_MS = 5000;

/** Publishes a shard's beds for screens: often while someone is looking, and seldom otherwise. */
export class Publisher {
  /** Whether a bed is being watched live. */
  isWatched = false;
  #lookedMs = 0;
  #statusMs = 0;
  #bedCount = 0;

  constructor(
    private readonly store: Store,
    private readonly shard: Shard,
  ) {}

  status(asOfMs: number): string {
    const nowMs = (this.#statusMs = clock.now());
    this.#bedCount = this.shard.beds.size;
    const beds = this.shard.listedBeds.map((bed) => describeBed(bed, nowMs));
    return JSON.stringify({ asOfMs, beds } satisfies ShardStatus);
  }

  /** Writes the watched beds, and returns whether the status is due. */
  async publishLive(): Promise<boolean> {
    const nowMs = clock.now();
    if (nowMs - this.#lookedMs < LOOK_EVERY_MS) return false;
    this.#lookedMs = nowMs;
    const { redis } = this.store;
    const { keys, beds } = this.shard;
    const watched = await redis.zrangebyscore(keys.of('watched'), nowMs, '+inf');
    const live = watched.flatMap((name) => beds.get(name) ?? []).filter(({ state }) => !state.isDormant);
    this.isWatched = live.length > 0;
    // These writes fail when Redis is at maxmemory, which must not fail the job.
    await Promise.allSettled(
      live.map((bed) =>
        redis.set(keys.ofBed('live', bed.bed), JSON.stringify(describeLiveBed(bed, nowMs)), 'PX', LIVE_LASTS_MS),
      ),
    );
    const isSmallOrNew = beds.size !== this.#bedCount || beds.size <= MANY_BEDS;
    const everyMs = watched.includes(WATCHING_LIST) ? WATCHED_STATUS_MS : UNWATCHED_STATUS_MS;
    return nowMs - this.#statusMs >= (isSmallOrNew ? 2 * LOOK_EVERY_MS : everyMs);
  }
}
