import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { clock } from '../../queues/clock.js';
import type { JournalEntry, Write } from '../../queues/journal-reader.js';
import type { Store } from '../../queues/store.js';
import type { Census, Touched } from '../clinical/patients/census.js';
import type { Erasure } from '../store/census-registry.js';
import { pack, unpack } from '../store/checkpoint-codec.js';
import { type BedItem, censusLogOf, decodeItems, type JournalItem } from '../store/journal-item.js';
import { ShardKeys } from '../store/shard-keys.js';
import type { ShardContext } from './bed-context.js';
import { Bed, type SavedBed } from './bed.js';
import { CareExchange, type SendNotice } from './care-exchange.js';
import type { ComputePlan } from './compute-plan.js';
import { eraseFromBed } from './erase.js';
import { housekeep } from './housekeeping.js';
import { OutputBatch } from './output-batch.js';
import { reconcile } from './reconcile.js';
import { ShardCensus } from './shard-census.js';

/** Above this, a shard is polled and published less often, to save CPU. */
export const MANY_BEDS = 50;

const BEDS_BETWEEN_YIELDS = 100;
/** Signal that is analysed this long after its time is being caught up on. */
const BACKLOG_MS = 60_000;
const PRUNE_EVERY_MS = 3_600_000;

export interface ShardHooks {
  /** A bed that throws is reported here and starts afresh, so it can't stop the rest. */
  onBedFault(error: unknown): void;
  sendNotice: SendNotice;
}

/** One shard's beds and its part of the census, in memory. */
export class Shard implements ShardContext {
  readonly beds = new Map<string, Bed>();
  readonly outputs: OutputBatch;
  readonly census: Census;
  readonly exchange: CareExchange;
  /** When the last item that was applied had arrived. */
  receivedMs = 0;
  /** How many census records have been applied since the last checkpoint. */
  unsavedCensusRecords = 0;
  readonly #kept: ShardCensus;
  readonly #unsaved = new Set<string>();
  #prunedMs = 0;
  #hasSharedAll = false;

  private constructor(
    private readonly store: Store,
    readonly keys: ShardKeys,
    readonly plan: ComputePlan,
    private readonly hooks: ShardHooks,
    saved: Record<'census' | 'lookups', Record<string, string>>,
  ) {
    this.outputs = new OutputBatch(store, keys, plan.trendRetentionMs);
    this.exchange = new CareExchange(store, this.outputs, saved.lookups, hooks.sendNotice);
    this.#kept = new ShardCensus(saved.census, {
      retentionMs: plan.retentionMs,
      isOwnBed: (bed) => this.beds.has(bed) || store.shardOf(bed) === keys.shard,
      isMonitored: (bed) => this.beds.has(bed),
      names: (numbers) => [...this.beds.values()].some((bed) => numbers.some((number) => bed.names(number))),
    });
    this.census = this.#kept.census;
  }

  /** Loads the last checkpoint. */
  static async load(store: Store, number: number, plan: ComputePlan, hooks: ShardHooks): Promise<Shard> {
    const keys = new ShardKeys(store, number);
    const [census, lookups, beds] = await Promise.all([
      store.redis.hgetall(keys.of('census')),
      store.redis.hgetall(keys.of('lookups')),
      store.redis.hgetallBuffer(keys.of('beds')),
    ]);
    const shard = new Shard(store, keys, plan, hooks, { census, lookups });
    for (const [name, bytes] of Object.entries(beds)) {
      try {
        shard.beds.set(name, new Bed(name, shard, unpack<SavedBed>(bytes)));
      } catch (error) {
        hooks.onBedFault(error);
        shard.#unsaved.add(name);
      }
      if (shard.beds.size % BEDS_BETWEEN_YIELDS === 0) await yieldToEventLoop();
    }
    return shard;
  }

  /** The beds to show: all but those that are kept only for their stored results. */
  get listedBeds(): Bed[] {
    return [...this.beds.values()].filter(({ state }) => !state.isDormant);
  }

  /** Returns the number of items in the entry. */
  async apply({ data, replayed }: JournalEntry): Promise<number> {
    const items = decodeItems(data);
    this.outputs.muted = replayed;
    if (!replayed) this.#shareAll();
    for (const item of items) {
      const { record } = item;
      // A notice from another shard carries that shard's time, which may lag.
      const receivedMs = record.type === 'sighting' ? Math.max(this.receivedMs, item.receivedMs) : item.receivedMs;
      this.receivedMs = receivedMs;
      if (record.type === 'census' || record.type === 'census-log') await this.#changeCensus(item);
      else if (record.type === 'erase') await this.#erase(record, receivedMs);
      else if (record.type === 'page-status') this.outputs.alert({ type: 'page-status', status: record, receivedMs });
      else {
        const bed = this.#applyToBed(record, item.source, item.receivedMs);
        if (bed?.hasErrands) await this.#runErrands(bed);
      }
    }
    this.outputs.muted = false;
    return items.length;
  }

  /** Drops idle beds and old stays. A journal replay would not repeat this, so commit it with a checkpoint. */
  async housekeep(nowMs: number): Promise<void> {
    this.#shareAll();
    for (const [name, bed] of this.beds) {
      if (this.#guard(bed, () => housekeep(bed, nowMs)) === false) continue;
      this.#unsaved.add(name);
      if (bed.hasErrands) await this.#runErrands(bed);
      if (bed.isForgotten) this.beds.delete(name);
    }
    if (nowMs - this.#prunedMs < PRUNE_EVERY_MS) return;
    this.#prunedMs = nowMs;
    this.#kept.forgetPast(nowMs);
  }

  /** The writes that save all that has changed. */
  async checkpoint(): Promise<Write[]> {
    const { keys } = this;
    const put = (key: string, field: string, value: string | Buffer | undefined): Write =>
      value === undefined ? ['HDEL', key, field] : ['HSET', key, field, value];
    const writes = this.#kept.takeChanges().map(([field, json]) => put(keys.of('census'), field, json));
    for (const name of this.#unsaved) {
      const bed = this.beds.get(name);
      if (writes.push(put(keys.of('beds'), name, bed && pack(bed.save()))) % BEDS_BETWEEN_YIELDS === 0)
        await yieldToEventLoop();
    }
    this.#unsaved.clear();
    this.unsavedCensusRecords = 0;
    return [...writes, ...this.exchange.checkpoint()];
  }

  #applyToBed(record: BedItem, source: string, receivedMs: number): Bed | undefined {
    const name = record.bed;
    let bed = this.beds.get(name);
    if (!bed && record.type === 'bed') this.beds.set(name, (bed = new Bed(name, this)));
    if (!bed) return undefined;
    this.#unsaved.add(name);
    try {
      if (record.type === 'bed') bed.take(record, source, receivedMs);
      else if (record.type === 'baseline') bed.newBaseline(record.sensor);
      else if (record.type === 'sighting') bed.takeNotice(record, receivedMs);
      else if (bed.state.source === source) bed.rename(record.to, receivedMs);
    } catch (error) {
      this.#dropFailed(bed, error);
    }
    return bed;
  }

  /** Undefined if the bed threw. */
  #guard<T>(bed: Bed, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.#dropFailed(bed, error);
      return undefined;
    }
  }

  #dropFailed(bed: Bed, error: unknown): void {
    this.hooks.onBedFault(error);
    this.beds.delete(bed.bed);
    bed.close('its analysis failed');
  }

  /** What a bed needs Redis for. Results are reconciled after a look-up, so that none goes out on a baseline that it replaces. */
  async #runErrands(bed: Bed): Promise<void> {
    while (bed.hasErrands) {
      for (const { care, positionMs, epoch } of bed.sensors.map(({ tracker }) => tracker)) {
        if (!care.state.wantsLookUp) continue;
        const isBacklog = clock.now() - positionMs - (epoch?.clockErrorMs ?? 0) > BACKLOG_MS;
        const backlog = isBacklog ? { receivedMs: bed.receivedMs, previousBed: care.previousBed } : undefined;
        const holders = await this.exchange.lookUp(bed.nextLookUpKey(), care.subjects, backlog);
        this.#guard(bed, () => care.inherit(holders));
      }
      for (const revision of bed.revisions.splice(0)) await reconcile(this.store, bed, revision);
      if (this.beds.get(bed.bed) !== bed) return;
      this.#guard(bed, () => bed.advance());
    }
  }

  /** What a replay or an earlier release left unpublished. */
  #shareAll(): void {
    if (this.#hasSharedAll) return;
    this.#hasSharedAll = true;
    for (const bed of this.beds.values()) for (const { tracker } of bed.sensors) tracker.care.share();
  }

  async #changeCensus(item: JournalItem): Promise<void> {
    this.unsavedCensusRecords++;
    const touched = this.#kept.apply(censusLogOf(item));
    await this.#revise(touched, item.receivedMs);
    this.#kept.forgetPast(item.receivedMs, touched);
  }

  async #erase(erasure: Erasure, receivedMs: number): Promise<void> {
    const beds: Bed[] = [];
    for (const bed of this.beds.values()) if (await eraseFromBed(this.store, bed, erasure.identifiers)) beds.push(bed);
    await this.#revise(
      new Set([...this.#kept.erase(erasure), ...beds.map(({ bed }) => `bed:${bed}` as const)]),
      receivedMs,
    );
    // The checkpoint still has their name, so the next one is due at once.
    this.unsavedCensusRecords = Infinity;
  }

  async #revise(touched: Touched, receivedMs: number): Promise<void> {
    if (touched.size === 0) return;
    for (const [name, bed] of this.beds) {
      if (!bed.isTouchedBy(touched)) continue;
      this.#unsaved.add(name);
      this.#guard(bed, () => bed.revise(receivedMs));
      await this.#runErrands(bed);
    }
  }
}
