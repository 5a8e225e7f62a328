import type { Spectrum } from '../../dsp/results.js';
import type { Catalogue, ChartSet } from '../../mappings/records.js';
import { clock } from '../../queues/clock.js';
import { isPastCheckpoint, journalBacklog, type JournalBacklog } from '../../queues/journal.js';
import { PartitionedQueue } from '../../queues/partitioned-queue.js';
import type { Store } from '../../queues/store.js';
import { bodySinceMs, spanBefore } from '../clinical/patients/spans.js';
import { attribute, isErased, toChartSet } from './attribution.js';
import type { HistoryPoint, ListedBed, LiveBed, ShardStatus } from './bed-status.js';
import { decodeResult, decodeSpectrum, type Result, timeOf } from './result-codec.js';
import { COMPUTE_QUEUE, ShardKeys, WATCHING_LIST } from './shard-keys.js';
import type { SignalEpoch } from './signal-epoch.js';

export interface HistoryRange {
  fromMs?: number;
  /** At most this many of the newest. */
  last?: number;
  /** Goes further back, with the main indices every 5 minutes. */
  withTrend?: boolean;
  /** Leaves out what no chart may have, such as demo data. */
  chartable?: boolean;
}

const WATCH_MS = 10_000;

const WATCH = `
-- KEYS: the shard's sorted set of what is being watched, scored by when each watch ends
-- ARGV: the member to watch; when this watch ends
-- Returns: nothing
local watched = KEYS[1]
local member, untilMs = unpack(ARGV)
redis.call('ZREMRANGEBYSCORE', watched, '-inf', untilMs - ${WATCH_MS})
redis.call('ZADD', watched, untilMs, member)
redis.call('PEXPIRE', watched, ${2 * WATCH_MS})`;

/** Reads what compute has published about beds, from any process. */
export class BedReader {
  readonly #watchedMs = new Map<string, number>();

  constructor(
    private readonly store: Store,
    private readonly catalogue: Catalogue,
  ) {}

  /** Every bed, at most 2 s old while someone keeps calling. With `watch: false`, at most 10 s. */
  async list({ watch = true } = {}): Promise<ListedBed[]> {
    return (await Promise.all(this.store.allShards.map((shard) => this.#listShard(shard, { watch })))).flat();
  }

  async find(bed: string): Promise<ListedBed | undefined> {
    return (await this.#listShard(this.store.shardOf(bed), { watch: false })).find((status) => status.bed === bed);
  }

  /** The first call gives no trace. It asks compute to publish one, for as long as the calls go on. */
  async live(bed: string): Promise<LiveBed | undefined> {
    const keys = this.#keysOf(bed);
    const json = await this.store.redis.get(keys.ofBed('live', bed));
    const status = json ? undefined : await this.find(bed);
    if (!json && !status) return undefined;
    if (await this.#watch(keys, bed))
      new PartitionedQueue(this.store, COMPUTE_QUEUE).wake(String(keys.shard)).catch(() => {});
    return status
      ? { ...status, sensors: status.sensors.map((sensor) => ({ ...sensor, beats: [] })) }
      : (JSON.parse(json ?? '') as LiveBed);
  }

  /** Oldest first, over every patient that the bed has had within the retention. `epochs` replace the stored ones. */
  async history(
    bed: string,
    sensor: string,
    range: HistoryRange = {},
    epochs?: SignalEpoch[],
  ): Promise<HistoryPoint[]> {
    const [all, results] = await Promise.all([epochs ?? this.epochs(bed), this.results(bed, sensor, range)]);
    return results.flatMap((result) => {
      const { atMs } = result;
      const epoch = all.find(({ id }) => id === result.epoch);
      if (!epoch || isErased(epoch, atMs) || (range.chartable && !result.chartable)) return [];
      const { patient, values, withheld } = attribute(result, epoch, this.catalogue);
      for (const id of withheld) {
        const restsOnBaseline = this.catalogue.get(id)?.windowSeconds === Infinity;
        values[id] = { value: null, reason: restsOnBaseline ? 'no-baseline' : 'warming-up' };
      }
      return { atMs, epoch: epoch.id, patient, bodyMs: bodySinceMs(spanBefore(epoch.spans, atMs)), values };
    });
  }

  /** Each is at the time of a result, which says whose it is. */
  async spectra(bed: string, sensor: string, fromMs = -Infinity): Promise<Spectrum[]> {
    const stored = await this.store.redis.lrangeBuffer(this.#keysOf(bed).ofSensor('spectra', bed, sensor), 0, -1);
    return stored
      .filter((bytes) => timeOf(bytes) >= fromMs)
      .map(decodeSpectrum)
      .sort(byTime);
  }

  async epochs(bed: string): Promise<SignalEpoch[]> {
    return JSON.parse((await this.store.redis.get(this.#keysOf(bed).ofBed('runs', bed))) ?? '[]') as SignalEpoch[];
  }

  /** Oldest first, before they are attributed. */
  async results(
    bed: string,
    sensor: string,
    { fromMs = -Infinity, last, withTrend }: HistoryRange = {},
  ): Promise<Result[]> {
    const keys = this.#keysOf(bed);
    const { redis } = this.store;
    const [stored, trend, layouts] = await Promise.all([
      redis.lrangeBuffer(keys.ofSensor('results', bed, sensor), last ? -last : 0, -1),
      withTrend ? redis.lrangeBuffer(keys.ofSensor('trend', bed, sensor), 0, -1) : [],
      keys.readLayouts(),
    ]);
    const times = new Set(withTrend ? stored.map(timeOf) : []);
    return [...trend.filter((bytes) => !times.has(timeOf(bytes))), ...stored]
      .filter((bytes) => timeOf(bytes) >= fromMs)
      .map((bytes) => decodeResult(bytes, layouts))
      .sort(byTime);
  }

  /** The beds that have or had results under a record number, of whichever authority. */
  async bedsOf(id: string): Promise<string[]> {
    const { store } = this;
    const sets = store.allShards.map((shard) => store.redis.smembers(new ShardKeys(store, shard).ofPatient(id)));
    return (await Promise.all(sets)).flat();
  }

  /** Every kept result that is the patient's, with all its indices, unrounded and oldest first. */
  async setsOfPatient(id: string): Promise<ChartSet[]> {
    const sets: ChartSet[] = [];
    for (const bed of await this.bedsOf(id)) {
      const epochs = await this.epochs(bed);
      for (const sensor of new Set(epochs.map((epoch) => epoch.sensor))) {
        for (const result of await this.results(bed, sensor)) {
          const epoch = epochs.find((each) => each.id === result.epoch);
          const set = epoch && toChartSet(result, epoch, this.catalogue);
          if (set?.patient.id === id) sets.push(set);
        }
      }
    }
    return sets.sort(byTime);
  }

  /** How much acknowledged input waits for analysis in each shard. */
  backlog(): Promise<JournalBacklog[]> {
    return Promise.all(this.store.allShards.map((shard) => journalBacklog(this.store, shard)));
  }

  #keysOf(bed: string): ShardKeys {
    return new ShardKeys(this.store, this.store.shardOf(bed));
  }

  async #listShard(shard: number, { watch }: { watch: boolean }): Promise<ListedBed[]> {
    const keys = new ShardKeys(this.store, shard);
    const askedMs = clock.now();
    const [isBusy, json] = await Promise.all([
      isPastCheckpoint(this.store, shard),
      this.store.redis.get(keys.of('status')),
      watch && this.#watch(keys, WATCHING_LIST),
    ]);
    if (!json) return [];
    const { asOfMs, beds } = JSON.parse(json) as ShardStatus;
    return beds.map((bed) => Object.assign(bed, { asOfMs: isBusy ? asOfMs : askedMs }));
  }

  /** Tells compute that someone is watching. Returns false if it was told recently enough. */
  async #watch(keys: ShardKeys, member: string): Promise<boolean> {
    const nowMs = clock.now();
    for (const [name, atMs] of this.#watchedMs) if (nowMs - atMs > WATCH_MS / 2) this.#watchedMs.delete(name);
    const name = `${keys.shard} ${member}`;
    if (this.#watchedMs.has(name)) return false;
    this.#watchedMs.set(name, nowMs);
    await this.store.run(WATCH, [keys.of('watched')], [member, nowMs + WATCH_MS]);
    return true;
  }
}

const byTime = (a: { atMs: number }, b: { atMs: number }): number => a.atMs - b.atMs;
