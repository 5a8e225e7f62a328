import { isDeepStrictEqual } from 'node:util';
import { setTimeout as sleep } from 'node:timers/promises';
import { journalBacklog } from '../../queues/journal.js';
import type { Write } from '../../queues/journal-reader.js';
import { messageOf } from '../../queues/store-error.js';
import type { Store } from '../../queues/store.js';
import { CareDirectory, type Holder, type Subject } from '../store/care-directory.js';
import type { SightingNotice } from '../store/journal-item.js';
import type { OutputBatch } from './output-batch.js';

/** Appends a notice to the journal of its bed's shard. */
export type SendNotice = (notice: SightingNotice, receivedMs: number) => Promise<void>;

/** A holder that has a pulse writes its entry again this often. */
export const RENEW_HOLDER_MS = 10 * 60_000;
/** While it waits for another shard, a shard's live beds wait too. So it does so briefly, and not often. */
const WAIT_MS = 3000;
const WAIT_EVERY_MS = 30_000;
const POLL_MS = 25;

/** For signal that is being caught up on: when it arrived, and where the census had its patient before. */
export interface Backlog {
  receivedMs: number;
  previousBed: string | undefined;
}

/**
 * A shard's dealings with the other shards, about patients who move. What it tells them is sent before the journal position
 * is committed, so a crash repeats it and never loses it. What it learns is committed with that position, so a replay
 * learns the same.
 */
export class CareExchange {
  readonly #directory: CareDirectory;
  readonly #pending: (() => Promise<void>)[] = [];
  readonly #used: string[] = [];
  /** What the look-ups since the last flush found, by subject. */
  readonly #found = new Map<Subject, Holder[]>();
  #timedOutMs = -Infinity;

  /** `answers` are those of the look-ups since the last checkpoint, by key. */
  constructor(
    private readonly store: Store,
    private readonly outputs: OutputBatch,
    private readonly answers: Record<string, string>,
    private readonly sendNotice: SendNotice,
  ) {
    this.#directory = new CareDirectory(store);
  }

  get hasPending(): boolean {
    return this.#pending.length > 0;
  }

  /** Files a holder, and tells the beds that may have the same patient now, or that had them later. */
  publish(subject: Subject, holder: Holder): void {
    const { seenMs } = holder;
    const json = JSON.stringify(holder);
    const found = this.#found.get(subject);
    this.#later(async () => {
      const own = JSON.parse(json) as Holder;
      const others = await this.#directory.put(subject, own);
      if (subject.startsWith('bed:'))
        return this.sendNotice({ type: 'sighting', bed: subject.slice(4), hasCare: true }, seenMs);
      const isConcerned = (other: Holder): boolean =>
        (own.cares.length > 0 && other.fromMs >= own.fromMs) ||
        (other.bed !== own.bed && other.seenMs > seenMs - 2 * RENEW_HOLDER_MS);
      const beds = new Set(others.filter(isConcerned).map(({ bed }) => bed));
      // One that was filed between our look-up and now could not tell this bed, so we do.
      const missed = found ? others.filter((other) => !found.some((each) => isDeepStrictEqual(each, other))) : [];
      await Promise.all([
        ...[...beds].map((bed) => this.#tell(bed, own, seenMs)),
        ...missed.map((other) => this.#tell(own.bed, other, seenMs)),
      ]);
    });
  }

  withdraw(subject: Subject, id: string): void {
    this.#later(() => this.#directory.remove(subject, id));
  }

  send(notice: SightingNotice, receivedMs: number): void {
    this.#later(() => this.sendNotice(notice, receivedMs));
  }

  /** `key` is the same when the journal is replayed. */
  async lookUp(key: string, subjects: readonly Subject[], backlog?: Backlog): Promise<Holder[]> {
    if (this.outputs.muted) {
      if (!Object.hasOwn(this.answers, key)) return [];
      this.#used.push(key);
      return JSON.parse(this.answers[key]) as Holder[];
    }
    await this.flush();
    let holders = await this.#directory.find(subjects);
    const beds = [backlog?.previousBed ?? [], ...holders.map(({ bed }) => bed)].flat();
    if (backlog && (await this.#waitFor(beds, backlog.receivedMs))) holders = await this.#directory.find(subjects);
    for (const subject of subjects) this.#found.set(subject, holders);
    if (holders.length === 0) return holders;
    this.#used.push(key);
    this.outputs.write(['HSET', this.outputs.keys.of('lookups'), key, JSON.stringify(holders)]);
    return holders;
  }

  async flush(): Promise<void> {
    // A full Redis refuses these writes. Compute must go on all the same, since only its checkpoints free the journal.
    const unlessFull = (error: unknown): void => {
      if (!/\bOOM\b/.test(messageOf(error))) throw error;
    };
    this.#found.clear();
    await Promise.all(this.#pending.splice(0).map((task) => task().catch(unlessFull)));
  }

  /** The writes that drop the answers which a checkpoint covers. */
  checkpoint(): Write[] {
    return this.#used.splice(0).map((key) => ['HDEL', this.outputs.keys.of('lookups'), key]);
  }

  /**
   * Lets these beds' shards analyse what arrived before a time. Otherwise a backlog here could run through minutes of signal
   * before their notice of the patient's baseline is read. False if they are all in this shard.
   */
  async #waitFor(beds: readonly string[], receivedMs: number): Promise<boolean> {
    const shards = new Set(beds.map((bed) => this.store.shardOf(bed)));
    shards.delete(this.outputs.keys.shard);
    const fromMs = performance.now();
    for (const shard of fromMs - this.#timedOutMs > WAIT_EVERY_MS ? shards : []) {
      while (((await journalBacklog(this.store, shard)).oldestMs ?? Infinity) <= receivedMs) {
        if (performance.now() - fromMs > WAIT_MS) {
          this.#timedOutMs = performance.now();
          return true;
        }
        await sleep(POLL_MS);
      }
    }
    return shards.size > 0;
  }

  async #tell(bed: string, holder: Holder, receivedMs: number): Promise<void> {
    const { patient, fromMs, toMs, namedSinceMs, namedAs, cares } = holder;
    if (!patient) return;
    const sighting = { bed: holder.bed, patient, fromMs, toMs, namedSinceMs, namedAs };
    await this.sendNotice({ type: 'sighting', bed, sighting, hasCare: cares.length > 0 }, receivedMs);
  }

  #later(task: () => Promise<void>): void {
    if (!this.outputs.muted) this.#pending.push(task);
  }
}
