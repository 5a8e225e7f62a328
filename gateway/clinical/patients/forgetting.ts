// Taking patients out of a census, so that no one who was in their bed before them comes back.
import type { Patient } from '../../../mappings/records.js';
import type { Census, Folder } from './census.js';
import type { Logged } from './change-log.js';
import type { Person } from './patient-file.js';
import { filesIn } from './people.js';

/** For each stay that ended an earlier one whose discharge never came: a mark that goes on ending it. */
export function marksInPlaceOf(census: Census, people: readonly Person[]): Logged[] {
  const own = people.flatMap(({ stays }) => stays);
  return own.flatMap(({ place, fromMs, toMs }): Logged[] => {
    const endsAnother = census
      .factsOf(place)
      .stays.some((other) => !own.includes(other) && other.fromMs <= fromMs && other.toMs > fromMs);
    if (!endsAnother || toMs === fromMs || !place.startsWith('bed:')) return [];
    return [{ action: 'vacate', bed: place.slice(4), atMs: fromMs, receivedMs: 0 }];
  });
}

/** What replaces a folder's log when one of its people is erased. */
export function logWithout(census: Census, folder: Folder, erased: Person): Logged[] {
  const at = folder.people.indexOf(erased);
  const others = filesIn(folder.log).filter((_, nth) => nth !== at);
  return [...others.flatMap((file) => file.toLog()), ...marksInPlaceOf(census, [erased])];
}

/** The identifiers under which a person's data may be stored. A number that was corrected away is someone else's. */
export function identifiersOf({ patient, formerNumbers }: Person): Patient[] {
  const merged = formerNumbers.filter(({ how, reusedMs }) => how === 'merged' && reusedMs === undefined);
  return [patient, ...merged.map((number) => number.patient)];
}
