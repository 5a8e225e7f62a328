import { isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import type { Store } from '../../queues/store.js';
import type { Care } from '../clinical/care.js';
import type { Sighting } from '../clinical/patients/sightings.js';

/** One sensor's analysis, which has or had a pulse. `fromMs` is when its latest unbroken pulse began. */
export interface Holder extends Omit<Sighting, 'patient'> {
  /** Tells the analyses of a patient apart. */
  id: string;
  sensor: string;
  patient?: Patient;
  /** The patient's clinical state at each change, oldest first. Empty where the sensor only names them. */
  cares: Care[];
  /** When a bed whose pulse had begun later lost it again, while this one went on. */
  outlastedMs?: number;
  /** Only the census says that it is this patient, so it is void if that stay is cancelled. */
  restsOnCensus?: true;
  /** When this was written. */
  seenMs: number;
}

/** Where and when a holder had a pulse, with the earlier ones from which it has care. */
export const extentOf = ({ bed, fromMs, toMs, cares }: Holder): Pick<Sighting, 'bed' | 'fromMs' | 'toMs'> => ({
  bed,
  fromMs: Math.min(fromMs, cares.at(0)?.atMs ?? Infinity),
  toMs,
});

/** What a holder is filed under: a record number, or for signal with no patient, the new name of its bed. */
export type Subject = `patient:${string}` | `bed:${string}`;

/** An alert that no sensor watches ends within a day, so nothing older is worth taking over. */
const KEEP_MS = 24 * 3_600_000;
const MAX_HOLDERS = 16;

const PUT = `
-- KEYS: the subject's hash of holders
-- ARGV: the holder's id; its JSON
-- Returns: the JSON of every holder
local holders = KEYS[1]
local id, json = unpack(ARGV)
redis.call('HSET', holders, id, json)
redis.call('PEXPIRE', holders, ${KEEP_MS})
return redis.call('HVALS', holders)`;

const parse = (json: string): Holder => JSON.parse(json) as Holder;

/** Where each patient has been monitored, with their baseline and open alerts. Through it they reach a bed in any shard. */
export class CareDirectory {
  constructor(private readonly store: Store) {}

  async find(subjects: readonly Subject[]): Promise<Holder[]> {
    const all = await Promise.all(subjects.map((subject) => this.store.redis.hvals(this.#key(subject))));
    return all.flat().map(parse);
  }

  /** Returns the subject's other holders. */
  async put(subject: Subject, holder: Holder): Promise<Holder[]> {
    const all = (await this.store.run(PUT, [this.#key(subject)], [holder.id, JSON.stringify(holder)])) as string[];
    const others = all.map(parse).filter(({ id }) => id !== holder.id);
    // Those with a baseline or an alert are dropped last.
    others.sort((a, b) => Math.sign(b.cares.length) - Math.sign(a.cares.length) || b.seenMs - a.seenMs);
    const kept = others.filter(({ seenMs }) => seenMs > holder.seenMs - KEEP_MS).slice(0, MAX_HOLDERS);
    await Promise.all(others.filter((other) => !kept.includes(other)).map(({ id }) => this.remove(subject, id)));
    return kept;
  }

  async remove(subject: Subject, id: string): Promise<void> {
    await this.store.redis.hdel(this.#key(subject), id);
  }

  async erase(patient: Patient): Promise<void> {
    const subject: Subject = `patient:${patient.id}`;
    const theirs = (await this.find([subject])).filter((each) => !each.patient || isSameRecord(each.patient, patient));
    await Promise.all(theirs.map(({ id }) => this.remove(subject, id)));
  }

  #key(subject: Subject): string {
    return this.store.key(`care:${subject}`);
  }
}
