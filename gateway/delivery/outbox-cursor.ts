import { noChanges, ShardStore, sortable, type ParkedSummary } from '../../queues/delivery/shard-store.js';
import { LockLost } from '../../queues/lock-lost.js';
import type { OutboxEntry } from '../../queues/outbox.js';
import { isCorrection } from '../destinations/ehrs/sender.js';
import { type DestinationQueue, type ParkedNote, type QueuedSet, summaryOf } from '../store/destination-queue.js';
import type { LastWords } from '../store/last-words.js';
import { placed, type Series, SeriesIndex, waitsFor } from './series.js';

const READ_STEP = 250;
// With this many unparked sets in memory, reading stops and the long series are parked.
const MAX_BUFFERED = 1000;
const LONG_SERIES = 100;
const PARKED_READ_STEP = 20;

/** The part of a note that says that its series is not failing. */
export const NOT_FAILING = { cause: 'backlog', reason: '', dueMs: 0, failures: 0, strikes: 0, solo: false } as const;

/** Failing series are retried in rounds of their own, apart from healthy ones. */
export type RoundKind = 'healthy' | 'failing';

export const isFailing = ({ note }: Series): boolean => note !== undefined && note.failures > 0;

/** One job's view of one shard's sets for one destination. Changes take effect at `commit`. */
export class OutboxCursor {
  readonly #series = new Map<string, Series>();
  readonly #index = new SeriesIndex();
  #changes = noChanges<QueuedSet, ParkedNote>();
  #lastReadId?: string;
  #readToEnd = false;
  #markedUpTo: string;

  private constructor(
    private readonly store: ShardStore<QueuedSet, ParkedNote>,
    private readonly lastWords: LastWords,
    notes: Map<string, ParkedNote>,
    /** Earlier jobs may have sent the entries up to here. */
    private readonly triedUpTo: string,
  ) {
    this.#markedUpTo = triedUpTo;
    for (const [key, note] of notes) this.#series.set(key, this.#index.addParked(key, note));
  }

  static async open(queue: DestinationQueue, shard: number): Promise<OutboxCursor> {
    const store = new ShardStore<QueuedSet, ParkedNote>(queue.outbox, shard);
    const { notes, triedUpTo = '0-0' } = await store.open();
    return new OutboxCursor(store, queue.lastWords, notes, sortable(triedUpTo));
  }

  /** Whether the outbox had no more when it was last read. */
  get readToEnd(): boolean {
    return this.#readToEnd;
  }

  /** Reads more of the outbox, unless enough series are buffered for a round of `size`. */
  async fill(size: number): Promise<void> {
    const buffered = [...this.#series.values()].filter(({ note }) => !note);
    this.#readToEnd = false;
    if (buffered.length >= size) return;
    if (buffered.reduce((sum, { entries }) => sum + entries.length, 0) >= MAX_BUFFERED) {
      // Avoids head-of-line blocking: a bed's backlog goes one set at a time, and live beds are queued behind it.
      for (const series of buffered) if (series.entries.length >= LONG_SERIES) this.park(series, {});
      return this.commit();
    }

    const entries = await this.store.outbox.read(this.store.shard, READ_STEP, this.#lastReadId);
    this.#lastReadId = entries.at(-1)?.id ?? this.#lastReadId;
    this.#readToEnd = entries.length < READ_STEP;
    // Noted now and not when their turn comes, so that the sets which they overrule are never sent.
    await this.lastWords.note(entries.filter(({ value }) => isCorrection(value)).map(placed));
    for (const entry of entries) {
      const series = this.#index.join(entry.value);
      this.#series.set(series.key, series);
      if (series.note) this.#parkEntry(series, series.note, entry);
      else
        series.entries.push({ ...entry, inDoubt: 'refusedMs' in entry.value || sortable(entry.id) <= this.triedUpTo });
    }
    await this.commit();
  }

  /** Up to `size` series that may be tried now, all of one kind, with their first sets read. */
  async choose(size: number, kind: RoundKind, isDue: (note: ParkedNote) => boolean): Promise<Series[]> {
    const failing = kind === 'failing';
    const held = await this.holdForWithdrawals();
    let round: Series[] = [];
    for (const series of this.#series.values()) {
      if (held.has(series)) continue;
      if (isFailing(series) !== failing || (failing && series.note && !isDue(series.note))) continue;
      if (series.note?.solo && round.length > 0) continue;
      if (round.push(series) >= size || series.note?.solo) break;
    }
    await Promise.all(round.map((series) => this.#readParked(series)));
    // An interrupted move or discard leaves notes with no sets.
    for (const series of round) if (series.entries.length === 0) this.#drop(series);
    round = round.filter(({ entries }) => entries.length > 0);
    // Round robin: the chosen series go to the back.
    for (const series of round) if (this.#series.delete(series.key)) this.#series.set(series.key, series);
    return round;
  }

  /** The series whose first set may restore or replace values that are still to be withdrawn. Commit first. */
  async holdForWithdrawals(): Promise<Set<Series>> {
    const held = new Set<Series>();
    for (const withdrawals of this.#series.values()) {
      if (!withdrawals.withdrawing) continue;
      for (const series of this.#index.affectedBy(withdrawals)) {
        await Promise.all([this.#readParked(withdrawals), this.#readParked(series)]);
        if (!waitsFor(series, withdrawals)) continue;
        held.add(series);
        // It shares their back-off, or the worker would keep waking for it.
        const dueMs = isFailing(withdrawals) ? withdrawals.note?.dueMs : undefined;
        if (dueMs && dueMs > (series.note?.dueMs ?? 0)) this.park(series, { ...NOT_FAILING, failures: 1, dueMs });
      }
    }
    return held;
  }

  /** Call it before sending a round, so that a later job knows that these sets may have been sent. */
  async markTried(round: Series[]): Promise<void> {
    const ids = round.filter(({ note }) => !note).map(({ entries }) => sortable(entries[0].id));
    const newest = ids.reduce((a, b) => (a > b ? a : b), this.#markedUpTo);
    if (newest !== this.#markedUpTo && !(await this.store.markTried(newest)))
      throw new LockLost('another worker has the partition');
    this.#markedUpTo = newest;
  }

  /** Removes the series' first set, which needs no more sending. */
  finishFirst(series: Series): void {
    const { key, note, entries } = series;
    const [{ id }] = entries.splice(0, 1);
    if (note) {
      this.#changes.unpark.push({ queue: key, id });
      this.#changes.notes.set(key, note);
      note.sinceMs = parseInt(entries[0]?.id ?? id);
      if (--note.sets <= 0) this.#drop(series);
    } else {
      this.#changes.remove.push(id);
      if (entries.length === 0) this.#drop(series);
    }
  }

  /** Parks the series if it isn't parked yet, and updates its note. With no `failures`, it is sent as usual. */
  park(series: Series, change: Partial<ParkedNote>): void {
    if (!series.note) {
      const [{ id, value }] = series.entries;
      const about = { patientId: value.patient.id, bed: value.bed, sensor: value.sensor, sinceMs: parseInt(id) };
      series.note = { ...about, ...NOT_FAILING, sets: 0, triedMs: 0 };
      for (const entry of series.entries) this.#parkEntry(series, series.note, entry);
    }
    this.#changes.notes.set(series.key, Object.assign(series.note, change));
  }

  summary(): ParkedSummary | undefined {
    return summaryOf([...this.#series.values()].flatMap(({ note }) => note ?? []));
  }

  async commit(): Promise<void> {
    const changes = this.#changes;
    this.#changes = noChanges();
    if (!(await this.store.commit(changes, changes.notes.size > 0 ? this.summary() : undefined)))
      throw new LockLost('another worker has the partition');
  }

  #parkEntry({ key, patient, withdrawing }: Series, note: ParkedNote, entry: OutboxEntry<QueuedSet>): void {
    Object.assign(note, { assigner: { ...patient, id: undefined }, withdrawing });
    this.#changes.park.push({ queue: key, entry });
    this.#changes.remove.push(entry.id);
    this.#changes.notes.set(key, note);
    note.sets++;
  }

  async #readParked(series: Series): Promise<void> {
    if (series.entries.length > 0) return;
    const entries = await this.store.readParked(series.key, PARKED_READ_STEP);
    series.entries = entries.map((entry) => ({ ...entry, inDoubt: true }));
  }

  #drop(series: Series): void {
    const { key, note } = series;
    this.#index.delete(series);
    this.#series.delete(key);
    if (note) this.#changes.notes.set(key, undefined);
  }
}
