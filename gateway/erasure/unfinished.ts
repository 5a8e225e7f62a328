import { isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';

const sortedJson = (identifiers: readonly Patient[]): string =>
  `[${identifiers
    .map((each) => JSON.stringify(each))
    .sort()
    .join()}]`;

/** The identifiers of each erasure that has not finished. The census forgets a patient's former numbers at its first step. */
export class UnfinishedErasures {
  readonly #key: string;

  constructor(private readonly store: Store) {
    this.#key = store.key('erasures');
  }

  async add(identifiers: readonly Patient[]): Promise<void> {
    await this.store.redis.sadd(this.#key, sortedJson(identifiers));
  }

  /** Those that have one of these identifiers. */
  async find(identifiers: readonly Patient[]): Promise<Patient[][]> {
    const all = (await this.store.redis.smembers(this.#key)).map((json) => JSON.parse(json) as Patient[]);
    return all.filter((erasure) => erasure.some((one) => identifiers.some((other) => isSameRecord(one, other))));
  }

  async finish(identifiers: readonly Patient[]): Promise<void> {
    for (const erasure of await this.find(identifiers)) await this.store.redis.srem(this.#key, sortedJson(erasure));
  }
}
