import type { ChartSet } from '../../mappings/records.js';
import type { Write } from '../../queues/journal-reader.js';
import { type Outbox, OUTBOX_FIELD } from '../../queues/outbox.js';
import type { Store } from '../../queues/store.js';
import { patientOf } from '../clinical/patients/association.js';
import {
  type AlertInput,
  alertsOutbox,
  chartOutbox,
  type EventInput,
  eventsOutbox,
  type ValuesEvent,
} from '../store/outboxes.js';
import type { ShardKeys } from '../store/shard-keys.js';
import type { SignalEpoch } from '../store/signal-epoch.js';

/** A bed's epochs are rewritten this often, so that their key never expires before its results. */
export const RENEW_EPOCHS_MS = 10 * 60_000;

const POINTS_PER_EVENT = 25;

/** Collects one shard's Redis writes, which are committed together with its journal position. */
export class OutputBatch {
  /** Set while journal entries are replayed after a crash: their outputs were committed the first time. */
  muted = false;
  #writes: Write[] = [];
  readonly #points: ValuesEvent[] = [];
  readonly #lists = new Map<string, { items: Buffer[]; keep: number; lifeMs: number }>();
  readonly #epochs = new Map<string, () => SignalEpoch[]>();
  readonly #filled = new Map<string, Outbox<unknown>>();
  #sets = 0;

  constructor(
    private readonly store: Store,
    readonly keys: ShardKeys,
    private readonly epochRetentionMs: number,
  ) {}

  get isEmpty(): boolean {
    return this.#writes.length + this.#points.length + this.#lists.size + this.#epochs.size === 0;
  }

  chart(destination: string, set: ChartSet): void {
    if (!this.muted) this.#sets++;
    this.#add(chartOutbox(this.store, destination), set);
  }

  alert(input: AlertInput): void {
    this.#add(alertsOutbox(this.store), input);
  }

  event(input: EventInput): void {
    this.#add(eventsOutbox(this.store), input);
  }

  values(point: ValuesEvent): void {
    if (!this.muted && this.#points.push(point) === POINTS_PER_EVENT) this.#emitValues();
  }

  /** Appends to a list that keeps its last `keep` items, and expires `lifeMs` after the last. */
  append(key: string, item: Buffer, keep: number, lifeMs: number): void {
    if (this.muted) return;
    const list = this.#lists.get(key);
    if (list) list.items.push(item);
    else this.#lists.set(key, { items: [item], keep, lifeMs });
  }

  /** What has been appended to a list, and is not yet in Redis. */
  uncommitted(key: string): readonly Buffer[] {
    return this.#lists.get(key)?.items ?? [];
  }

  dropUncommitted(key: string, isDropped: (item: Buffer) => boolean): void {
    const list = this.#lists.get(key);
    if (list) list.items = list.items.filter((item) => !isDropped(item));
  }

  write(write: Write): void {
    if (!this.muted) this.#writes.push(write);
  }

  epochsChanged(bed: string, epochs: () => SignalEpoch[]): void {
    if (!this.muted) this.#epochs.set(bed, epochs);
  }

  /** All collected writes, and the outboxes to wake once it is committed. */
  take(): { writes: Write[]; filled: Outbox<unknown>[]; sets: number } {
    if (this.#points.length > 0) this.#emitValues();
    const writes = this.#writes;
    for (const [key, { items, keep, lifeMs }] of this.#lists) {
      for (const item of items.slice(-keep)) writes.push(['RPUSH', key, item]);
      writes.push(['LTRIM', key, -keep, -1], ['PEXPIRE', key, lifeMs]);
    }
    const lifeMs = this.epochRetentionMs + 2 * RENEW_EPOCHS_MS;
    for (const [bed, read] of this.#epochs) {
      const epochs = read();
      writes.push(['SET', this.keys.ofBed('runs', bed), JSON.stringify(epochs), 'PX', lifeMs]);
      const ids = epochs.flatMap(({ spans }) =>
        spans.flatMap(({ ownership: association }) => patientOf(association)?.id ?? []),
      );
      for (const id of new Set(ids)) {
        writes.push(['SADD', this.keys.ofPatient(id), bed], ['PEXPIRE', this.keys.ofPatient(id), lifeMs]);
      }
    }
    const taken = { writes, filled: [...this.#filled.values()], sets: this.#sets };
    this.#writes = [];
    this.#sets = 0;
    for (const map of [this.#lists, this.#epochs, this.#filled]) map.clear();
    return taken;
  }

  #emitValues(): void {
    this.event({ type: 'values', points: this.#points.splice(0) });
  }

  #add<T>(outbox: Outbox<T>, value: T): void {
    if (this.muted) return;
    this.#writes.push(['XADD', outbox.key(this.keys.shard), '*', OUTBOX_FIELD, JSON.stringify(value)]);
    this.#filled.set(outbox.name, outbox);
  }
}
