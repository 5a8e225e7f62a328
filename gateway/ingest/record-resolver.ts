import type { InboundRecord } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';
import type { CensusRegistry } from '../store/census-registry.js';
import type { JournalItem } from '../store/journal-item.js';
import { CensusIntake } from './census-intake.js';
import { Facilities, type NamedBed } from './facilities.js';

type JournalRecord = JournalItem['record'];

/** Its failure is no unhandled rejection while something else is awaited first. */
function awaitedLater<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/** Turns parsed records into the journals', with what only the site knows: each bed's final name, and the census so far. */
export class RecordResolver {
  readonly #facilities: Facilities;
  readonly #census: CensusIntake;

  constructor(store: Store, registry: CensusRegistry) {
    this.#facilities = new Facilities(store);
    this.#census = new CensusIntake(store, registry);
  }

  /** Renames the records in place, if that is all they need and it takes no round trip. */
  resolveAtOnce(records: readonly InboundRecord[]): boolean {
    for (const record of records) {
      if (record.type === 'census' || (record.type === 'bed' && !this.#facilities.knows(record))) return false;
    }
    for (const record of records) if (record.type === 'bed') this.#rename(record);
    return true;
  }

  /** A connection's next message may be begun once this resolves. Its records are `ready` when the census has them. */
  async begin(
    records: readonly InboundRecord[],
    source: string,
    receivedMs: number,
  ): Promise<{ ready: Promise<JournalRecord[]> }> {
    const resolved: Promise<JournalRecord[]>[] = [];
    for (const record of records) {
      const beds = record.type === 'census' ? record.changes.flatMap((change) => ('bed' in change ? change : [])) : [];
      for (const named of record.type === 'bed' ? [record] : beds) {
        const { bed } = named;
        if (bed !== undefined && !this.#facilities.knows(named) && (await this.#facilities.learn(named))) {
          const changes = [{ action: 'share-name', bed, atMs: 0 } as const];
          const { stored } = await this.#census.take({ type: 'census', changes }, source, receivedMs);
          resolved.push(stored);
          await stored;
          this.#facilities.noteShared(bed);
        }
        this.#rename(named);
      }
      const { stored } =
        record.type === 'census'
          ? await this.#census.take(record, source, receivedMs)
          : { stored: Promise.resolve([record]) };
      resolved.push(awaitedLater<JournalRecord[]>(stored));
    }
    return { ready: awaitedLater(Promise.all(resolved).then((all) => all.flat())) };
  }

  #rename(named: NamedBed): void {
    if (named.bed !== undefined && named.facility !== undefined)
      named.bed = this.#facilities.nameOf(named.bed, named.facility);
  }
}
