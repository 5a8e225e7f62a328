import { canBeOneNamespace, isSameRecord } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import { type Logged, numbersIn, type Place, unionOf } from './change-log.js';
import { isSharedName, type Occupancy, occupancyOf, type PlaceFacts } from './occupancy.js';
import type { Person } from './patient-file.js';
import { filesIn } from './people.js';
import type { Stay } from './stays.js';

/** What a change affects: places, and record numbers as `patient:<id>`. */
export type Touched = Set<Place | `patient:${string}`>;

/** The changes of one record number, or of several that merges and corrections link, and the people in them. */
export interface Folder {
  numbers: string[];
  log: readonly Logged[];
  people: Person[];
}

export function placesIn({ people }: Pick<Folder, 'people'>): Set<Place> {
  return new Set(people.flatMap(({ stays, doubts }) => [...stays, ...doubts].map(({ place }) => place)));
}

/**
 * Who was where, and when, for the patients that it has been given. The site's whole census is in
 * store/census-registry.ts. A shard keeps only what its beds may need, and a request loads only what it asks about.
 */
export class Census {
  readonly #folders = new Map<string, Folder>();
  readonly #marks = new Map<Place, readonly Logged[]>();
  readonly #visitors = new Map<Place, Set<Folder>>();

  constructor(log: readonly Logged[] = []) {
    this.apply(log);
  }

  get folders(): Set<Folder> {
    return new Set(this.#folders.values());
  }

  get markedPlaces(): Place[] {
    return [...this.#marks.keys()];
  }

  folderOf(number: string): Folder | undefined {
    return this.#folders.get(number);
  }

  foldersAt(place: Place): Folder[] {
    return [...(this.#visitors.get(place) ?? [])];
  }

  /** Everyone who has this number now. There are two if it names no authority, and two authorities have it. */
  ownersOf(patient: Patient): Person[] {
    return this.folderOf(patient.id)?.people.filter((person) => isSameRecord(person.patient, patient)) ?? [];
  }

  /** The one person whose record this is, or into whose record it was merged. */
  personOf(patient: Patient): Person | undefined {
    const owners = this.ownersOf(patient);
    const survivors = this.folderOf(patient.id)?.people.filter((person) => wentBy(person, patient, 'merged')) ?? [];
    const found = owners.length > 0 ? owners : survivors;
    return found.length === 1 ? found[0] : undefined;
  }

  /** Whether what was known of `earlier` is known of `patient`: the same record, or one that was merged into it. */
  isSamePatient(earlier: Patient, patient: Patient): boolean {
    return isSameRecord(earlier, patient) || this.ownersOf(patient).some((person) => wentBy(person, earlier, 'merged'));
  }

  /** Whether a monitor that names `named` agrees that it is on `patient`. It may have a number since merged or corrected. */
  isNameOf(named: Patient, patient: Patient): boolean {
    return isSameRecord(named, patient) || this.ownersOf(patient).some((person) => wentBy(person, named));
  }

  factsOf(place: Place): PlaceFacts {
    const people = this.foldersAt(place).flatMap((folder) => folder.people);
    return {
      stays: people.flatMap(({ stays }) => stays.filter((stay) => stay.place === place)),
      doubts: people.flatMap(({ doubts }) => doubts.filter((doubt) => doubt.place === place)),
      marks: this.#marks.get(place) ?? [],
    };
  }

  /** With `namespace`, the stays on another namespace's device of the same id are left out. */
  occupancy(place: Place, namespace?: string): Occupancy[] {
    if (!this.#visitors.has(place) && !this.#marks.has(place)) return [];
    const facts = this.factsOf(place);
    const stays = facts.stays.filter((stay) => canBeOneNamespace(stay.namespace, namespace));
    return occupancyOf(place, { ...facts, stays });
  }

  /** Whether two facilities have a bed of this name. */
  isShared(bed: string): boolean {
    return isSharedName(this.#marks.get(`bed:${bed}`) ?? []);
  }

  /** A person's stays, each cut short where someone else was put in its place. */
  staysOf({ stays }: Person): Stay[] {
    return stays.flatMap((stay) => {
      const all = this.occupancy(stay.place, stay.place.startsWith('device:') ? stay.namespace : undefined);
      const isTheirs = ({ sinceMs, patient }: Occupancy): boolean =>
        sinceMs === stay.fromMs && patient === stay.patient;
      const last = all.findLastIndex(isTheirs);
      return last < 0 ? [] : { ...stay, toMs: all[last + 1]?.fromMs ?? Infinity };
    });
  }

  apply(log: readonly Logged[]): Touched {
    const touched: Touched = new Set();
    const changed = new Set<Folder>();
    for (const change of log) {
      const numbers = numbersIn(change);
      if (numbers.length > 0) this.#file(change, numbers, changed, touched);
      else if ('bed' in change && change.bed !== undefined) {
        const place: Place = `bed:${change.bed}`;
        this.setMarks(place, unionOf(this.#marks.get(place) ?? [], [change]));
        touched.add(place);
      }
    }
    for (const folder of changed) {
      folder.people = filesIn(folder.log).map((file) => file.toPerson());
      for (const number of folder.numbers) touched.add(`patient:${number}`);
      for (const place of placesIn(folder)) {
        this.#visit(place, folder);
        touched.add(place);
      }
    }
    return touched;
  }

  /** Takes in another census's folder without working it out again. They can share it, since a change makes a new one. */
  include(folder: Folder): void {
    if (folder.numbers.some((number) => this.#folders.has(number))) return void this.apply(folder.log);
    for (const number of folder.numbers) this.#folders.set(number, folder);
    for (const place of placesIn(folder)) this.#visit(place, folder);
  }

  setMarks(place: Place, marks: readonly Logged[]): void {
    if (marks.length > 0) this.#marks.set(place, marks);
    else this.#marks.delete(place);
  }

  remove(folder: Folder): Touched {
    const touched: Touched = new Set();
    for (const number of folder.numbers) if (this.#folders.delete(number)) touched.add(`patient:${number}`);
    for (const place of placesIn(folder)) {
      const visitors = this.#visitors.get(place);
      if (visitors?.delete(folder) && visitors.size === 0) this.#visitors.delete(place);
      touched.add(place);
    }
    return touched;
  }

  #visit(place: Place, folder: Folder): void {
    this.#visitors.set(place, (this.#visitors.get(place) ?? new Set<Folder>()).add(folder));
  }

  #file(change: Logged, numbers: string[], changed: Set<Folder>, touched: Touched): void {
    const old = [...new Set(numbers.flatMap((number) => this.#folders.get(number) ?? []))];
    // A hospital's feed updates many more patients than are ever in a bed.
    if (change.action === 'update' && old.length === 0) return;
    const log = unionOf(old.at(0)?.log ?? [], [...old.slice(1).flatMap((folder) => folder.log), change]);
    if (log === old.at(0)?.log) return;
    // The rest of a long log: its folder is already out of the indexes, and is worked out anew at the end.
    if (old.length === 1 && changed.has(old[0])) {
      const [folder] = old;
      folder.log = log;
      for (const number of numbers) {
        if (!this.#folders.has(number)) folder.numbers.push(number);
        this.#folders.set(number, folder);
      }
      return;
    }
    for (const folder of old) {
      for (const each of this.remove(folder)) touched.add(each);
      changed.delete(folder);
    }
    const folder = { numbers: [...new Set([...old.flatMap((each) => each.numbers), ...numbers])], log, people: [] };
    for (const number of folder.numbers) this.#folders.set(number, folder);
    changed.add(folder);
  }
}

function wentBy({ formerNumbers }: Person, patient: Patient, how?: 'merged'): boolean {
  return formerNumbers.some((number) => (how ?? number.how) === number.how && isSameRecord(number.patient, patient));
}
