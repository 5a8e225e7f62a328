import { Counter } from 'prom-client';
import { chunkEndMs, durationMs } from '../../dsp/signals.js';
import type { Refusal } from '../../mappings/parse-result.js';
import type { BedRecord, CensusChange, InboundRecord, Patient } from '../../mappings/records.js';
import { clock } from '../../queues/clock.js';
import { withDeadline } from '../../queues/deadline.js';
import { AppendError, JournalWriter, toAppendError } from '../../queues/journal-writer.js';
import { PartitionedQueue } from '../../queues/partitioned-queue.js';
import type { Store } from '../../queues/store.js';
import type { Config } from '../config/schema.js';
import type { Context } from '../runtime/context.js';
import { CareDirectory } from '../store/care-directory.js';
import type { CensusRegistry } from '../store/census-registry.js';
import { encodeItem, type JournalItem } from '../store/journal-item.js';
import { COMPUTE_QUEUE } from '../store/shard-keys.js';
import { BedRegister } from './bed-register.js';
import { RecordResolver } from './record-resolver.js';
import { findRenamedBeds } from './renamed-beds.js';
import { UnfinishedEntries } from './unfinished-entries.js';

const SYNC_BEDS_MS = 5000;
/** Signal older than this is a backlog, and its ACK may be delayed to slow the sender. */
const CATCHING_UP_MS = 10_000;
const MAX_ACK_DELAY_MS = 2000;
const RESOLVE_DEADLINE_MS = 4000;

type JournalRecord = JournalItem['record'];

const unavailable = (why: string): Refusal => ({ kind: 'unavailable', text: `Not stored, as ${why}. Send it again.` });

/** All input passes here: it appends records to their shards' journals, and resolves when they may be acknowledged. */
export class Intake {
  readonly #writer: JournalWriter;
  readonly #beds: BedRegister;
  readonly #resolver: RecordResolver;
  readonly #unfinished: UnfinishedEntries;
  /** By connection: its last message that waits to be appended. */
  readonly #waiting = new WeakMap<object, { begun: Promise<unknown>; appending: Promise<unknown> }>();
  private readonly store: Store;
  private readonly config: Config;
  readonly #stored = new Map<string, number>();
  readonly #refused: Counter<'source' | 'kind'>;
  #timer: NodeJS.Timeout | undefined;
  #isForgetting = false;

  constructor(
    { store, config, metrics }: Pick<Context, 'store' | 'config' | 'metrics'>,
    private readonly census: CensusRegistry,
  ) {
    this.store = store;
    this.config = config;
    this.#resolver = new RecordResolver(store, census);
    this.#unfinished = new UnfinishedEntries(store, census);
    const { beds, idleBedMinutes } = config.limits;
    this.#writer = new JournalWriter(store, new PartitionedQueue(store, COMPUTE_QUEUE));
    this.#beds = new BedRegister(store, beds, 60_000 * idleBedMinutes);

    const registers = [metrics];
    const stored = this.#stored;
    new Counter({
      name: 'plethgate_ingest_messages_total',
      help: 'Messages that were stored and acknowledged.',
      labelNames: ['source'],
      registers,
      // Counted in a plain map, since a labelled counter costs a microsecond.
      collect() {
        for (const [source, count] of stored) this.inc({ source }, count);
        stored.clear();
      },
    });
    this.#refused = new Counter({
      name: 'plethgate_ingest_refused_total',
      help: 'Messages that were refused, by the kind of cause.',
      labelNames: ['source', 'kind'],
      registers,
    });
  }

  async start(): Promise<void> {
    await this.#writer.ready();
    await this.#beds.sync().catch(() => {});
    await this.#carryOverRenamedBeds().catch(() => {});
    this.#timer = setInterval(() => void this.#housekeep(), SYNC_BEDS_MS).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** Resolves to undefined once the records are durable, or to the refusal. One `connection`'s records keep their order. */
  async accept(records: readonly InboundRecord[], source: string, connection?: object): Promise<Refusal | undefined> {
    const refusal = records.length > 0 ? await this.#take(records, source, connection) : undefined;
    if (refusal) this.countRefusal(source, refusal);
    else this.#stored.set(source, (this.#stored.get(source) ?? 0) + 1);
    return refusal;
  }

  /** A user's changes to a bed. After a refusal, they reach either every shard or none. */
  async acceptByHand(bed: string, changes: CensusChange[]): Promise<Refusal | undefined> {
    const done = await withDeadline(
      this.#unfinished.begin(bed, changes),
      RESOLVE_DEADLINE_MS,
      'Noting the entry',
    ).catch((error: unknown) => unavailable(toAppendError(error).message));
    if (typeof done !== 'function') return done;
    const refusal = await this.accept([{ type: 'census', changes }], 'api');
    if (!refusal) await done();
    return refusal;
  }

  /** For a message that was refused before it got here. */
  countRefusal(source: string, { kind }: Refusal): void {
    this.#refused.inc({ source, kind });
  }

  /** Takes the blood-loss baseline anew, at this point of the bed's signal. */
  newBaseline(bed: string, sensor?: string): Promise<Refusal | undefined> {
    const record = { type: 'baseline', bed, sensor } as const;
    const receivedMs = clock.now();
    return Promise.resolve(
      this.#checkLimits([record], receivedMs) ?? this.#append([record], this.config.api.name, receivedMs),
    );
  }

  /** Erases a patient from the census and from every bed. Gives the identifiers that they went by, or the refusal. */
  async erase(patient: Patient): Promise<Patient[] | Refusal> {
    const erasure = await this.census.planErasure(patient);
    const refusal = await this.#append([{ type: 'erase', ...erasure }], this.config.api.name, clock.now());
    if (refusal) return refusal;
    await this.census.erase(erasure);
    const directory = new CareDirectory(this.store);
    await Promise.all(erasure.identifiers.map((each) => directory.erase(each)));
    return erasure.identifiers;
  }

  /** Makes every shard save its state and trim its journal. A journal keeps its last entry, so this one names no one. */
  requestCheckpoints(): Promise<Refusal | undefined> {
    return this.#append([{ type: 'erase', identifiers: [], numbers: [], log: [] }], this.config.api.name, clock.now());
  }

  /** If it fails, the next start tries again. */
  async #carryOverRenamedBeds(): Promise<void> {
    const { found, remember } = await findRenamedBeds(this.store, this.config);
    const refusals = await Promise.all(found.map(({ record, source }) => this.#append([record], source, clock.now())));
    if (!refusals.some(Boolean)) await remember();
  }

  async #housekeep(): Promise<void> {
    await this.#beds.sync().catch(() => {});
    if (this.#isForgetting) return;
    this.#isForgetting = true;
    await this.#unfinished
      .finish(async (log) => !(await this.#append([{ type: 'census-log', log }], 'api', clock.now())))
      .catch(() => {});
    while (this.#timer && (await this.census.forgetPast().catch(() => false)));
    this.#isForgetting = false;
  }

  /** Nearly all messages are appended at once. A census record or a new bed goes to Redis first, and those behind it wait. */
  #take(records: readonly InboundRecord[], source: string, connection = {}): Promise<Refusal | undefined> | Refusal {
    const receivedMs = clock.now();
    const refusal = this.#checkLimits(records, receivedMs);
    if (refusal) return refusal;
    const ahead = this.#waiting.get(connection);
    if (!ahead && this.#resolver.resolveAtOnce(records)) return this.#append(records, source, receivedMs);

    const inTime = <T>(work: Promise<T>): Promise<T> => withDeadline(work, RESOLVE_DEADLINE_MS, 'Reading the census');
    // A burst of ADT is stored in the census together, and appended in order.
    const begun = Promise.resolve(ahead?.begun).then(() => inTime(this.#resolver.begin(records, source, receivedMs)));
    const appending = (async (): Promise<{ done: Promise<Refusal | undefined> }> => {
      // If the one ahead was not stored, this one must not overtake its resend.
      const [{ ready }] = await Promise.all([begun, ahead?.appending]);
      return { done: this.#append(await inTime(ready), source, receivedMs) };
    })();
    const waiting = { begun, appending };
    const forget = (): void => void (this.#waiting.get(connection) === waiting && this.#waiting.delete(connection));
    this.#waiting.set(connection, waiting);
    appending.then(forget, forget);
    return appending.then(
      ({ done }) => done,
      (error: unknown) => {
        if (error instanceof TypeError || error instanceof RangeError) throw error;
        return unavailable(toAppendError(error).message);
      },
    );
  }

  async #append(records: readonly JournalRecord[], source: string, receivedMs: number): Promise<Refusal | undefined> {
    const { store } = this;
    const writes: Promise<void>[] = [];
    let slowed: { shard: number; ackDelayMs: number } | undefined;
    for (const record of records) {
      const item = encodeItem({ receivedMs, source, record });
      // A census change goes to every shard, since it can affect a bed on any of them.
      const isForAll = record.type === 'census-log' || record.type === 'erase';
      const shards = isForAll ? store.allShards : ['bed' in record ? store.shardOf(record.bed) : 0];
      for (const shard of shards) writes.push(this.#writer.append(shard, item));
      const ackDelayMs = record.type === 'bed' ? ackDelayMsOf(record, receivedMs) : 0;
      if (ackDelayMs > 0) slowed = { shard: shards[0], ackDelayMs };
    }
    try {
      await (writes.length === 1 ? writes[0] : Promise.all(writes));
    } catch (error) {
      if (error instanceof AppendError) return unavailable(error.message);
      throw error;
    }
    // Backpressure: a backlog is acknowledged only as fast as it is analysed, so that live beds never queue behind it.
    if (slowed && this.#writer.isBehind(slowed.shard)) await this.#writer.whenCaughtUp(slowed.shard, slowed.ackDelayMs);
    return undefined;
  }

  #checkLimits(records: readonly JournalRecord[], nowMs: number): Refusal | undefined {
    const { limits } = this.config;
    const { usedBytes, limitBytes } = this.store.memory();
    if (usedBytes >= limitBytes) return unavailable('the store is full');
    if (this.#writer.pendingBytes > limits.bufferedMiB * 2 ** 20)
      return unavailable('too much is waiting to be stored');
    for (const record of records) {
      if (record.type !== 'bed') continue;
      if (
        record.waveforms.length > limits.sensors &&
        new Set(record.waveforms.map(({ sensor }) => sensor || undefined)).size > limits.sensors + 1
      ) {
        return { kind: 'too-large', text: `The bed has over ${limits.sensors} sensors (limits.sensors).` };
      }
      if (!this.#beds.admit(record.bed, nowMs))
        return unavailable(`there are ${limits.beds} beds already (limits.beds)`);
    }
    return undefined;
  }
}

/** How long a backlog's ACK may wait. At most half of the signal's length, so that the sender still catches up. */
function ackDelayMsOf({ waveforms }: BedRecord, nowMs: number): number {
  const wave = waveforms.at(0);
  return wave && nowMs - chunkEndMs(wave) > CATCHING_UP_MS ? Math.min(durationMs(wave) / 2, MAX_ACK_DELAY_MS) : 0;
}
