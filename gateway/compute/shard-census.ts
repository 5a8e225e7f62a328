import type { Patient } from '../../mappings/records.js';
import { Census, type Folder, placesIn, type Touched } from '../clinical/patients/census.js';
import { enteredMs, type Logged, type Place } from '../clinical/patients/change-log.js';
import { marksInPlaceOf } from '../clinical/patients/forgetting.js';
import { changedFields, isOfFormat1, savedLogs } from '../store/census-checkpoint.js';
import { type Erasure, KEEP_PAST_MS } from '../store/census-registry.js';

/** What a shard's beds ask of its census. */
export interface CensusNeeds {
  /** How long results wait for a correction. */
  retentionMs: number;
  isOwnBed(bed: string): boolean;
  isMonitored(bed: string): boolean;
  /** Whether signal that is still stored names one of these numbers. */
  names(numbers: readonly Patient['id'][]): boolean;
}

const HOUR_MS = 3_600_000;
/** A monitor can catch up on days of signal, and the stays of that time must still be there. */
const MONITORED_BED_MS = 7 * 24 * HOUR_MS;
const OTHER_OWN_PLACE_MS = 48 * HOUR_MS;
/** A monitor may go on naming a patient who left long ago, so the last few of each bed are kept for longer. */
const LAST_STAYS = 3;

/**
 * The part of the census that one shard needs: who is present or has just left, and the recent past of its own beds. It can
 * forget the rest, because each change comes with all earlier ones of its patient.
 */
export class ShardCensus {
  readonly census = new Census();
  readonly #unsaved: Touched = new Set();
  #obsolete: string[];

  constructor(
    fields: Record<string, string>,
    private readonly needs: CensusNeeds,
  ) {
    this.#obsolete = Object.keys(fields).filter(isOfFormat1);
    for (const log of savedLogs(fields)) {
      const touched = this.census.apply(log);
      if (this.#obsolete.length > 0) this.#note(touched);
    }
  }

  apply(log: readonly Logged[]): Touched {
    return this.#note(this.census.apply(log));
  }

  erase({ numbers, log }: Erasure): Touched {
    const folders = new Set(numbers.flatMap((number) => this.census.folderOf(number) ?? []));
    const removed = [...folders].flatMap((folder) => [...this.census.remove(folder)]);
    return this.#note(new Set([...removed, ...this.census.apply(log)]));
  }

  /** Forgets those who are no longer needed, among the patients and places that a change touched, or among all. */
  forgetPast(nowMs: number, among?: Touched): void {
    const { census } = this;
    const foldersOf = (name: string): Folder[] =>
      name.startsWith('patient:')
        ? [census.folderOf(name.slice('patient:'.length)) ?? []].flat()
        : census.foldersAt(name as Place);
    for (const folder of among ? new Set([...among].flatMap(foldersOf)) : census.folders) {
      if (this.#isNeeded(folder, nowMs)) continue;
      const marks = marksInPlaceOf(census, folder.people);
      const places = placesIn(folder);
      this.#note(census.remove(folder));
      this.apply(marks);
      for (const place of places) this.#dropOldMarks(place, nowMs);
    }
    if (!among) for (const place of census.markedPlaces) this.#dropOldMarks(place, nowMs);
  }

  /** What has changed since the last call, as fields of a hash. No value means that the field is deleted. */
  takeChanges(): [field: string, json: string | undefined][] {
    const fields = changedFields(this.census, this.#unsaved);
    this.#unsaved.clear();
    return [...fields, ...this.#obsolete.splice(0).map((field): [string, undefined] => [field, undefined])];
  }

  #note(touched: Touched): Touched {
    for (const name of touched) this.#unsaved.add(name);
    return touched;
  }

  #isOwn(place: Place): boolean {
    return place.startsWith('bed:') && this.needs.isOwnBed(place.slice(4));
  }

  #keepMs(place: Place): number {
    const { retentionMs } = this.needs;
    if (this.#isOwn(place) && this.needs.isMonitored(place.slice(4))) return retentionMs + MONITORED_BED_MS;
    // A device can be at any shard's bed.
    return retentionMs + (this.#isOwn(place) || place.startsWith('device:') ? OTHER_OWN_PLACE_MS : HOUR_MS);
  }

  #isNeeded(folder: Folder, nowMs: number): boolean {
    const { census, needs } = this;
    const { log, people, numbers } = folder;
    const lastMs = Math.max(...log.map(enteredMs));
    const isOfLastMonth = lastMs > nowMs - KEEP_PAST_MS;
    if (lastMs > nowMs - needs.retentionMs - HOUR_MS || (numbers.length > 1 && isOfLastMonth)) return true;

    const isNewToUs = log.some(({ receivedMs }) => receivedMs > nowMs - needs.retentionMs);
    const laterStays = (place: Place, atMs: number): number =>
      census.factsOf(place).stays.filter(({ fromMs }) => fromMs > atMs).length;
    const isAmongLast = ({ place, fromMs }: { place: Place; fromMs: number }): boolean =>
      this.#isOwn(place) && (isOfLastMonth || isNewToUs) && laterStays(place, fromMs) < LAST_STAYS;
    return (
      people.some(
        (person) =>
          person.stays.some(isAmongLast) ||
          census.staysOf(person).some(({ place, toMs }) => toMs > nowMs - this.#keepMs(place)) ||
          person.doubts.some(
            ({ place, fromMs, toMs }) => toMs > nowMs && this.#isOwn(place) && !laterStays(place, fromMs),
          ),
      ) || needs.names(numbers)
    );
  }

  /** Of the old marks, the last stays while it ends a stay or a doubt, and so does one that a stay has yet to replace. */
  #dropOldMarks(place: Place, nowMs: number): void {
    const { stays, marks } = this.census.factsOf(place);
    const old = marks.filter(({ action, atMs }) => action !== 'share-name' && atMs < nowMs - this.#keepMs(place));
    const lastMs = Math.max(...old.map(({ atMs }) => atMs));
    const isNeeded = (mark: Logged): boolean =>
      stays.some(
        ({ fromMs, toMs }) =>
          fromMs <= mark.atMs && mark.atMs < toMs && !old.some(({ atMs }) => fromMs <= atMs && atMs < mark.atMs),
      ) ||
      (mark.atMs === lastMs && mark.receivedMs > 0 && this.#isOwn(place));
    const gone = old.filter((mark) => !isNeeded(mark));
    if (gone.length === 0) return;
    this.census.setMarks(
      place,
      marks.filter((mark) => !gone.includes(mark)),
    );
    this.#unsaved.add(place);
  }
}
