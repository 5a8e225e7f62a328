import type { Store } from '../../queues/store.js';

/** What has been heard of one source's census messages. */
export interface AdtFeed {
  source: string;
  /** When its last ADT message arrived. Undefined for a source that has sent only device associations. */
  lastAdtMs?: number;
  /** The senders whose last message had its clock in doubt. A positive error means slow, or a zone to the west. */
  wrongClocks: { by: string; errorMs: number; receivedMs: number }[];
}

interface Heard {
  receivedMs: number;
  isAdt: boolean;
  /** MSH-3 and MSH-4. */
  by: string;
  clockErrorMs: number | undefined;
}

/** A feed's time is written at most this often, unless the verdict on a clock changes. */
const NOTE_EVERY_MS = 1000;
const FORGET_CLOCK_MS = 24 * 3_600_000;

/** When each ADT feed last sent, and whether its clock is right. Ingest writes it, and the technical alerts read it. */
export class AdtFeeds {
  readonly #noted = new Map<string, Heard>();

  constructor(private readonly store: Store) {}

  async note(source: string, heard: Heard): Promise<void> {
    const { receivedMs, isAdt, by, clockErrorMs: errorMs } = heard;
    const last = this.#noted.get(source);
    const isAsBefore = last?.by === by && last.isAdt === isAdt && last.clockErrorMs === errorMs;
    if (isAsBefore && Math.abs(receivedMs - last.receivedMs) < NOTE_EVERY_MS) return;
    this.#noted.set(source, heard);
    const { redis } = this.store;
    const clockField = JSON.stringify([source, by]);
    await Promise.all([
      isAdt && redis.hset(this.#key, JSON.stringify([source]), receivedMs),
      errorMs === undefined
        ? redis.hdel(this.#key, clockField)
        : redis.hset(this.#key, clockField, JSON.stringify({ by, errorMs, receivedMs })),
    ]);
  }

  /** When the source last sent a time with no offset that was right in its zone. A backlog often comes after a restart. */
  async zoneProvenMs(source: string, by: string): Promise<number | undefined> {
    const [provenBy, atMs] = JSON.parse((await this.store.redis.hget(this.#zonesKey, source)) ?? '[]') as [
      string?,
      number?,
    ];
    return provenBy === by ? atMs : undefined;
  }

  async noteZoneProven(source: string, by: string, atMs: number): Promise<void> {
    await this.store.redis.hset(this.#zonesKey, source, JSON.stringify([by, atMs]));
  }

  /** An ADT message that changes nothing still shows that its feed is alive. */
  async noteIgnored(source: string, receivedMs: number): Promise<void> {
    await this.store.redis.hset(this.#key, JSON.stringify([source]), receivedMs);
  }

  async list(nowMs: number): Promise<AdtFeed[]> {
    const feeds = new Map<string, AdtFeed>();
    for (const [field, json] of Object.entries(await this.store.redis.hgetall(this.#key))) {
      const [source, by] = JSON.parse(field) as [string, string?];
      const feed = feeds.get(source) ?? { source, wrongClocks: [] };
      feeds.set(source, feed);
      const wrong = by === undefined ? undefined : (JSON.parse(json) as AdtFeed['wrongClocks'][number]);
      if (!wrong) feed.lastAdtMs = Number(json);
      else if (nowMs - wrong.receivedMs < FORGET_CLOCK_MS) feed.wrongClocks.push(wrong);
      else await this.store.redis.hdel(this.#key, field);
    }
    return [...feeds.values()];
  }

  get #zonesKey(): string {
    return this.store.key('adt-zones');
  }

  get #key(): string {
    return this.store.key('adt-feeds');
  }
}
