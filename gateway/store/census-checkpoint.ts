// A shard's census as the fields of a hash: `p:` and a record number for a log, `k:` and a place for its marks.
import type { Census, Touched } from '../clinical/patients/census.js';
import type { Logged, Place } from '../clinical/patients/change-log.js';

/** Format 1 has `m:` and a retired number for a merge, and `e:` and a place for the times when it was emptied. */
function logIn(field: string, json: string): Logged[] {
  const name = field.slice(2);
  if (field[0] === 'm') {
    const { id, receivedMs } = JSON.parse(json) as { id: string; receivedMs: number };
    return [{ action: 'merge', patient: { id }, formerId: name, atMs: receivedMs, receivedMs }];
  }
  if (field[0] !== 'e') return JSON.parse(json) as Logged[];
  const times = name.startsWith('bed:') ? (JSON.parse(json) as number[]) : [];
  // The least `receivedMs` that counts as a user's entry, so a stay that begins at the same instant still holds.
  return times.map((atMs) => ({ action: 'vacate', bed: name.slice(4), atMs, receivedMs: 1 }));
}

/** A log for each field. Merges come first, since an update of a number that is not yet known is dropped. */
export function savedLogs(fields: Record<string, string>): Logged[][] {
  return Object.entries(fields)
    .sort(([a], [b]) => Number(b[0] === 'm') - Number(a[0] === 'm'))
    .map(([field, json]) => logIn(field, json));
}

export const isOfFormat1 = (field: string): boolean => field[0] === 'm' || field[0] === 'e';

/** The fields for what has changed. No value means that the field is deleted. */
export function changedFields(census: Census, changed: Touched): [field: string, json: string | undefined][] {
  return [...changed].map((name) => {
    if (name.startsWith('patient:')) {
      const number = name.slice('patient:'.length);
      const folder = census.folderOf(number);
      return [`p:${number}`, folder && JSON.stringify(folder.log)];
    }
    const { marks } = census.factsOf(name as Place);
    return [`k:${name}`, marks.length > 0 ? JSON.stringify(marks) : undefined];
  });
}
