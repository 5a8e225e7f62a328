// A set keeps the number under which it was made. While it waits, that number can be merged away, and even be given to
// the next unknown patient.
import { LRUCache } from 'lru-cache';
import { identifierOf, isSameRecord } from '../../mappings/identifiers.js';
import type { ChartSet } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';
import type { Census } from '../clinical/patients/census.js';
import type { EhrSender, OutboundSet } from '../destinations/ehrs/sender.js';
import { CensusRegistry } from '../store/census-registry.js';
import { followMerges } from '../store/merge-notices.js';
import type { Series } from './series.js';

const NUMBERS_KEPT = 10_000;

function mergeOf(census: Census, { patient, atMs }: ChartSet): OutboundSet['merged'] {
  const [first] = (census.folderOf(patient.id)?.people ?? [])
    .flatMap((person) => person.formerNumbers.map((number) => ({ ...number, into: person.patient })))
    .filter(
      (number) =>
        number.how === 'merged' && isSameRecord(number.patient, patient) && atMs <= (number.reusedMs ?? Infinity),
    )
    .sort((a, b) => a.atMs - b.atMs);
  const isReused = first?.reusedMs !== undefined;
  // A number that someone has, though it was never used again, is the same one of another authority.
  if (!first || (!isReused && census.ownersOf(patient).length > 0)) return undefined;
  return { into: identifierOf(first.into), isReused };
}

/** Keeps one destination's sender up to date with merges and corrections. */
export class Merges {
  /** Reads the notices that have come since the last call. */
  readonly catchUp: () => Promise<void>;
  readonly #announced = new LRUCache<string, true>({ max: NUMBERS_KEPT });
  readonly #registry: CensusRegistry;

  constructor(store: Store, sender: EhrSender) {
    this.#registry = new CensusRegistry(store);
    this.catchUp = followMerges(store, (numbers, mayHaveMissed) => {
      for (const number of numbers) this.#announced.set(number, true);
      sender.forget?.(mayHaveMissed ? undefined : numbers);
    });
  }

  /** For each series' first set. The census is asked only about the few that a merge can concern. */
  async of(round: Series[]): Promise<OutboundSet['merged'][]> {
    const sets = round.map(({ note, entries: [{ value }] }) =>
      this.#announced.has(value.patient.id) || value.successor || value.refusedMs || note?.cause === 'unmatched'
        ? value
        : undefined,
    );
    const numbers = sets.flatMap((set) => set?.patient.id ?? []);
    if (numbers.length === 0) return [];
    const census = await this.#registry.readIdentities(numbers);
    return sets.map((set) => set && mergeOf(census, set));
  }
}
