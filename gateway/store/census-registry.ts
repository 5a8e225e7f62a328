import { LRUCache } from 'lru-cache';
import { isSameRecord } from '../../mappings/identifiers.js';
import type { Patient } from '../../mappings/records.js';
import { type CensusEdit, CensusStore } from '../../queues/census/census-store.js';
import { clock } from '../../queues/clock.js';
import type { Store } from '../../queues/store.js';
import { Census, type Folder, placesIn, type Touched } from '../clinical/patients/census.js';
import { enteredMs, isNews, type Logged, numbersIn, type Place, unionOf } from '../clinical/patients/change-log.js';
import { identifiersOf, logWithout } from '../clinical/patients/forgetting.js';
import { type Occupancy, occupancyAt, occupancyOf, type PlaceFacts } from '../clinical/patients/occupancy.js';
import type { Person } from '../clinical/patients/patient-file.js';

/** Where the census has a patient now. */
export type Whereabouts =
  | { state: 'in-bed'; bed: string; sinceMs: number; patient: Patient }
  /** Not discharged, but on leave, between places, or in a bed that has been given to someone else. */
  | { state: 'away'; patient: Patient }
  | { state: 'discharged'; atMs: number }
  | { state: 'unknown' };

interface Seen {
  bed: string;
  sinceMs: number;
}

/** What the shards need to erase a patient: the folder of `numbers` is replaced by `log`. */
export interface Erasure {
  identifiers: Patient[];
  numbers: string[];
  log: Logged[];
}

/** Calls of `add` that wait for one edit. */
interface Batch {
  added: (readonly Logged[])[];
  logs: Promise<Logged[][]>;
}

/** Corrections and resends come within days. */
export const KEEP_PAST_MS = 30 * 86_400_000;
/** News that is older than that is still kept for a moment, so that an admission finds the discharge that overtook it. */
const KEEP_AT_LEAST_MS = 60_000;
const LOOK_AGAIN_MS = 7 * 86_400_000;
const FACTS_PER_PLACE = 16;
const AT_ONCE = 200;
const LONG_LOG_BYTES = 3000;
const CACHED_LOG_BYTES = 4 * 2 ** 20;

const isPlace = (name: string): name is Place => !name.startsWith('patient:');
const parseLog = (json: string | null): Logged[] => (json ? (JSON.parse(json) as Logged[]) : []);

function parseFacts(json: string | null): PlaceFacts {
  const facts = json ? (JSON.parse(json) as PlaceFacts) : { stays: [], doubts: [], marks: [] };
  // JSON has null for Infinity.
  for (const each of [...facts.stays, ...facts.doubts]) each.toMs ??= Infinity;
  return facts;
}

const numbersAt = ({ stays, doubts }: PlaceFacts): string[] =>
  [...stays, ...doubts].flatMap(({ patient }) => patient?.id ?? []);

const latest = <T extends { fromMs: number }>(all: T[]): T[] =>
  all.sort((a, b) => a.fromMs - b.fromMs).slice(-FACTS_PER_PLACE);

function personSeen(census: Census, patient: Patient, seen: Seen | undefined): Person | undefined {
  const owner = census.personOf(patient);
  if (!seen) return owner;
  const wasThere = (person: Person): boolean =>
    census.staysOf(person).some(({ place, toMs }) => place === `bed:${seen.bed}` && toMs > seen.sinceMs);
  if (owner && wasThere(owner)) return owner;
  const hadNumber = ({ formerNumbers }: Person): boolean =>
    formerNumbers.some((number) => isSameRecord(number.patient, patient));
  return census.folderOf(patient.id)?.people.find((person) => hadNumber(person) && wasThere(person)) ?? owner;
}

const dueMsOf = ({ log }: Folder): number =>
  Math.max(...log.map((change) => Math.max(enteredMs(change) + KEEP_PAST_MS, change.receivedMs + KEEP_AT_LEAST_MS)));

/**
 * The site's census, once, in Redis: every patient who is present or left in the last 30 days. Ingest writes a change here
 * before the journals, so whatever was acknowledged can be read at once.
 */
export class CensusRegistry {
  readonly #stored: CensusStore;
  #editing: Promise<unknown> = Promise.resolve();
  #batch: Batch | undefined;
  /** The folders of long logs, by their text. Anyone who has lately lain in a bed is read with each question about that bed. */
  readonly #longLogs = new LRUCache<string, Folder[]>({
    maxSize: CACHED_LOG_BYTES,
    sizeCalculation: (_folders, json) => json.length,
    // So that an erased patient doesn't stay in memory.
    ttl: 60_000,
    ttlAutopurge: true,
    memoMethod: (json) => [...new Census(parseLog(json)).folders],
  });

  constructor(store: Store) {
    this.#stored = new CensusStore(store);
  }

  /** It changes whenever the census does. */
  version(): Promise<number> {
    return this.#stored.version();
  }

  /** A census with everyone who has one of these numbers or was lately in one of these places, and their beds' other patients. */
  async read({ numbers = [], places = [] }: { numbers?: string[]; places?: Place[] }): Promise<Census> {
    const census = await this.#load(numbers);
    const all = [...new Set([...places, ...[...census.folders].flatMap((folder) => [...placesIn(folder)])])];
    const facts = (await this.#stored.places(all)).map(parseFacts);
    census.apply(facts.flatMap(({ marks }) => marks));
    return this.#load(facts.flatMap(numbersAt), census);
  }

  /** Much less to read, where it only matters who has or had these numbers. It can't tell who is in a bed. */
  readIdentities(numbers: readonly string[]): Promise<Census> {
    return this.#load(numbers);
  }

  /** Each bed that has a patient now, or a doubt. */
  async occupiedBeds(): Promise<(Occupancy & { bed: string })[]> {
    const nowMs = clock.now();
    return Object.entries(await this.#stored.occupants()).flatMap(([place, json]) => {
      const now = occupancyAt(JSON.parse(json) as Occupancy[], nowMs);
      return place.startsWith('bed:') && (now?.patient ?? now?.doubt) ? { ...now, bed: place.slice(4) } : [];
    });
  }

  /** `seen` says where each went by that number, which may have been corrected or given to someone else since. */
  async whereabouts(patients: readonly Patient[], seen: readonly Seen[] = []): Promise<Whereabouts[]> {
    const census = await this.read({ numbers: patients.map(({ id }) => id) });
    const nowMs = clock.now();
    return patients.map((patient, at): Whereabouts => {
      const person = personSeen(census, patient, seen.at(at));
      if (!person) return { state: 'unknown' };
      const now = census
        .staysOf(person)
        .filter(({ place, fromMs, toMs }) => place.startsWith('bed:') && fromMs <= nowMs && nowMs < toMs);
      const stay = now.find(({ outpatient }) => !outpatient) ?? now.at(0);
      if (stay) return { state: 'in-bed', bed: stay.place.slice(4), sinceMs: stay.fromMs, patient: stay.patient };
      const { dischargedMs: atMs = Infinity, stays } = person;
      if (atMs <= nowMs) return { state: 'discharged', atMs };
      const hadBed = stays.some(({ place }) => place.startsWith('bed:'));
      return hadBed ? { state: 'away', patient: person.patient } : { state: 'unknown' };
    });
  }

  /** Stores the changes. Returns them with all earlier ones of the same patients, as a shard may have forgotten those. */
  async add(changes: readonly Logged[]): Promise<Logged[]> {
    // All that comes while an edit is under way shares the next one, and so its round trips and its sync to disk.
    const batch = (this.#batch ??= this.#startBatch());
    const at = batch.added.push(changes) - 1;
    if (batch.added.length === AT_ONCE) this.#batch = undefined;
    return (await batch.logs)[at];
  }

  /** What erasing a patient takes. The shards are told first, so that an erasure that is cut short can be repeated. */
  async planErasure(patient: Patient): Promise<Erasure> {
    const census = await this.read({ numbers: [patient.id] });
    const folder = census.folderOf(patient.id);
    const person = census.personOf(patient);
    if (!folder || !person) return { identifiers: [patient], numbers: [], log: [] };
    return { identifiers: identifiersOf(person), numbers: folder.numbers, log: logWithout(census, folder, person) };
  }

  async erase({ identifiers, numbers, log }: Erasure): Promise<void> {
    await this.#edit(
      () => numbers,
      (census) => {
        const isErased = ({ people }: Folder): boolean =>
          people.some((person) => identifiers.some((each) => isSameRecord(each, person.patient)));
        const removed = [...census.folders].filter(isErased).flatMap((folder) => [...census.remove(folder)]);
        return { touched: new Set([...removed, ...census.apply(log)]), result: undefined };
      },
    );
  }

  /** Forgets some of the patients who left long ago. True if there may be more. */
  async forgetPast(): Promise<boolean> {
    const nowMs = clock.now();
    const due = await this.#stored.due(nowMs, AT_ONCE);
    if (due.length === 0) return false;
    const around = await this.read({ numbers: due });
    const isRecent = (number: string): boolean =>
      (around.folderOf(number)?.people ?? []).some((person) =>
        around.staysOf(person).some(({ toMs }) => toMs > nowMs - KEEP_PAST_MS),
      );
    await this.#stored.postpone(due.filter(isRecent), nowMs + LOOK_AGAIN_MS);
    const past = due.filter((number) => !isRecent(number));
    await this.#edit(
      () => past,
      (census) => {
        const folders = [...census.folders].filter((folder) => dueMsOf(folder) <= nowMs);
        const removed = folders.flatMap((folder) => [...census.remove(folder)]);
        return { touched: new Set([...removed, ...past.map((id) => `patient:${id}` as const)]), result: undefined };
      },
    );
    return due.length === AT_ONCE;
  }

  #startBatch(): Batch {
    const added: Batch['added'] = [];
    const close = (): string[] => {
      if (this.#batch?.added === added) this.#batch = undefined;
      return added.flat().flatMap(numbersIn);
    };
    const logs = this.#edit(close, (census) => {
      const touched: Touched = new Set();
      const result = added.map((changes) => {
        const isNew = (change: Logged): boolean => isNews(census.folderOf(numbersIn(change)[0])?.log ?? [], change);
        for (const name of census.apply(changes.filter(isNew))) touched.add(name);
        const folders = new Set(changes.flatMap(numbersIn).flatMap((number) => census.folderOf(number) ?? []));
        const marks = changes.filter((change) => numbersIn(change).length === 0);
        return [...[...folders].flatMap(({ log }) => log), ...marks];
      });
      return { touched, result };
    });
    return { added, logs };
  }

  async #load(numbers: readonly string[], census = new Census()): Promise<Census> {
    const wanted = [...new Set(numbers)].filter((number) => !census.folderOf(number));
    // Linked numbers have one log, and a stand-in number that is used often links many.
    for (const json of new Set(await this.#stored.logs(wanted))) {
      if (json === null || json.length < LONG_LOG_BYTES) census.apply(parseLog(json));
      else for (const folder of this.#longLogs.memo(json)) census.include(folder);
    }
    return census;
  }

  /** Edits run one at a time in a process, and one that another process overtakes is run again. */
  #edit<T>(numbersOf: () => string[], edit: (census: Census) => { touched: Touched; result: T }): Promise<T> {
    const run = async (): Promise<T> => {
      const numbers = numbersOf();
      for (;;) {
        const [version, census] = await Promise.all([this.#stored.version(), this.#load(numbers)]);
        const { touched, result } = edit(census);
        if (touched.size === 0 || (await this.#stored.write(version, await this.#toEdit(census, touched))))
          return result;
      }
    };
    const done = this.#editing.then(run);
    this.#editing = done.catch(() => {});
    return done;
  }

  async #toEdit(census: Census, touched: Touched): Promise<CensusEdit> {
    const numbers = [...touched].filter((name) => !isPlace(name)).map((name) => name.slice('patient:'.length));
    const places = [...touched].filter(isPlace);
    const stored = await this.#stored.places(places);
    const nowMs = clock.now();
    const isOthers = ({ patient }: { patient?: Patient }): boolean =>
      !patient || (!census.folderOf(patient.id) && !numbers.includes(patient.id));
    return {
      logs: numbers.map((number) => {
        const folder = census.folderOf(number);
        return { number, json: folder && JSON.stringify(folder.log), dueMs: folder ? dueMsOf(folder) : 0 };
      }),
      places: places.map((place, at) => {
        const old = parseFacts(stored[at]);
        const own = census.factsOf(place);
        const marks = unionOf(old.marks, own.marks);
        const facts = {
          stays: latest([...old.stays.filter(isOthers), ...own.stays]),
          doubts: latest([...old.doubts.filter(isOthers), ...own.doubts]),
          marks: marks.filter(({ action }, nth) => action === 'share-name' || nth >= marks.length - FACTS_PER_PLACE),
        };
        const all = occupancyOf(place, facts);
        const ahead = all.slice(
          Math.max(
            0,
            all.findLastIndex(({ fromMs }) => fromMs <= nowMs),
          ),
        );
        const isEmpty = Object.values(facts).every(({ length }) => length === 0);
        const isOccupied = ahead.some(({ patient, doubt }) => patient ?? doubt);
        return {
          place,
          json: isEmpty ? undefined : JSON.stringify(facts),
          occupants: isOccupied ? JSON.stringify(ahead) : undefined,
        };
      }),
    };
  }
}
