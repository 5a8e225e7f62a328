import { derivedUuid, setId } from '../../mappings/codes/chart-ids.js';
import { isSameRecord } from '../../mappings/identifiers.js';
import type { ChartSet, Patient } from '../../mappings/records.js';
import { clock } from '../../queues/clock.js';
import { type DeadLetter, DeadLetters } from '../../queues/delivery/dead-letters.js';
import { ReceiverStatus } from '../../queues/delivery/receiver-status.js';
import { type ParkedSummary, type ShardStore, shardStores } from '../../queues/delivery/shard-store.js';
import { type Outbox, outboxNames } from '../../queues/outbox.js';
import type { Store } from '../../queues/store.js';
import { LastWords } from './last-words.js';
import { CHART_OUTBOX_PREFIX, chartOutbox } from './outboxes.js';

/**
 * One instant's values can come in several sets, when the census changes late. A replayed set has `refusedMs`, and the
 * `position` at which it was first queued.
 */
export type QueuedSet = ChartSet & { refusedMs?: number; position?: string };

/** Whose values a series of withdrawals is about, by old and new record number, and the span of their instants. */
export interface Withdrawing {
  patientIds: string[];
  fromMs: number;
  toMs: number;
}

/** Why the sets of one bed, patient and sensor are parked, and when to retry them. It is stored as JSON. */
export interface ParkedNote {
  patientId: string;
  /** Who assigned that number. */
  assigner?: Omit<Patient, 'id'>;
  withdrawing?: Withdrawing;
  bed: string;
  sensor: string;
  sets: number;
  /**
   * `unmatched`: the EHR doesn't know the patient. `fault`: the first set fails. `backlog`: so many would block others.
   */
  cause: 'unmatched' | 'fault' | 'backlog';
  reason: string;
  /** When the first of them was queued. */
  sinceMs: number;
  dueMs: number;
  triedMs: number;
  failures: number;
  /** How many of the failures came after the destination had accepted other sets since the previous attempt. */
  strikes: number;
  /** The first set failed when sent alone. It may break any Bundle that it joins, so it is retried alone. */
  solo: boolean;
}

const PAGE = 500;

/** The totals of one shard's notes. */
export function summaryOf(notes: Iterable<ParkedNote>): ParkedSummary | undefined {
  const summary: ParkedSummary = { entries: 0, waiting: 0, nextDueMs: Infinity };
  for (const note of notes) {
    summary.entries += note.sets;
    summary.nextDueMs = Math.min(summary.nextDueMs, note.dueMs);
    if (note.cause === 'unmatched') summary.waiting += note.sets;
    else summary.oldestMs = Math.min(summary.oldestMs ?? Infinity, note.sinceMs);
  }
  return summary.entries > 0 ? summary : undefined;
}

/** Everything that Redis holds for one chart destination, whether or not it is still configured. */
export class DestinationQueue {
  readonly outbox: Outbox<QueuedSet>;
  readonly deadLetters: DeadLetters<QueuedSet>;
  readonly status: ReceiverStatus;
  readonly lastWords: LastWords;

  constructor(
    readonly store: Store,
    readonly name: string,
  ) {
    this.outbox = chartOutbox(store, name);
    this.deadLetters = new DeadLetters(store, this.outbox.name);
    this.status = new ReceiverStatus(store, this.outbox.name);
    this.lastWords = new LastWords(store, this.outbox.name);
  }

  /** The queues of the configured destinations, then those left by earlier configurations. */
  static async all(store: Store, configured: string[]): Promise<DestinationQueue[]> {
    const stored = (await outboxNames(store)).filter((name) => name.startsWith(CHART_OUTBOX_PREFIX)).sort();
    const names = new Set([...configured, ...stored.map((name) => name.slice(CHART_OUTBOX_PREFIX.length))]);
    return [...names].map((name) => new DestinationQueue(store, name));
  }

  get shards(): ShardStore<QueuedSet, ParkedNote>[] {
    return shardStores(this.outbox);
  }

  letterFor(set: QueuedSet, reason: string, refusedMs: number = clock.now()): DeadLetter<QueuedSet> {
    return { id: this.#letterId(set, set.patient.authority), refusedMs, reason, value: set };
  }

  /** Removes the dead letters that these corrections reverse: a set's by its withdrawal, and the other way round. */
  async removeReversedLetters(corrections: ChartSet[]): Promise<void> {
    // Store format 1 left the authority out of a letter's id.
    const patients = new Map(
      corrections.flatMap((set) => {
        const reversed = { ...set, retracted: set.retracted ? undefined : (true as const) };
        return [set.patient.authority, undefined].map((authority) => [
          this.#letterId(reversed, authority),
          set.patient,
        ]);
      }),
    );
    const letters = await this.deadLetters.get([...patients.keys()]);
    await this.deadLetters.remove(
      letters.filter(({ id, value }) => isSameRecord(value.patient, patients.get(id) ?? value.patient)),
    );
  }

  /** The chosen dead letters, or all that there are now, oldest first. The caller removes each page. */
  async *letters(ids?: string[]): AsyncGenerator<DeadLetter<QueuedSet>[]> {
    if (ids) {
      yield await this.deadLetters.get([...new Set(ids)]);
      return;
    }
    const [newest] = await this.deadLetters.newest(1);
    for (let page; newest && (page = await this.deadLetters.oldest(PAGE, newest.refusedMs)).length > 0;) yield page;
  }

  /** Puts dead letters at the end of the outbox. Each is queued before it is removed, so a crash loses none. */
  async replay(ids?: string[]): Promise<number> {
    let count = 0;
    for await (const letters of this.letters(ids)) {
      const byShard = new Map<number, QueuedSet[]>();
      for (const { value, refusedMs } of letters.sort((a, b) => a.value.atMs - b.value.atMs)) {
        const shard = this.store.shardOf(value.bed);
        byShard.set(shard, [...(byShard.get(shard) ?? []), { ...value, refusedMs }]);
      }
      await Promise.all([...byShard].map(([shard, sets]) => this.outbox.add(shard, sets)));
      await this.deadLetters.remove(letters);
      count += letters.length;
    }
    return count;
  }

  async discardLetters(ids?: string[]): Promise<number> {
    let count = 0;
    for await (const letters of this.letters(ids)) count += await this.deadLetters.remove(letters);
    return count;
  }

  /** Moves its sets and dead letters to another destination, or drops them if none is given. Returns how many. */
  async empty(into?: DestinationQueue): Promise<number> {
    let count = 0;
    for (const shard of this.shards) {
      count += await shard.empty(into?.outbox);
      await into?.outbox.wake(shard.shard);
    }
    for await (const letters of this.letters()) {
      await into?.deadLetters.add(
        letters.map(({ value, reason, refusedMs }) => into.letterFor(value, reason, refusedMs)),
      );
      count += await this.deadLetters.remove(letters);
    }
    await Promise.all([this.status.forget(), this.lastWords.empty(into?.lastWords)]);
    return count;
  }

  #letterId(set: ChartSet, authority: string | undefined): string {
    const parts = [setId(set), set.retracted ? 1 : 0, ...Object.keys(set.values).sort()];
    return derivedUuid(this.name, ...parts, ...(authority ? ['of', authority] : []));
  }
}
