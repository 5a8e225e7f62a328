// A person is in one bed at a time. When two beds have a pulse for one patient, one of them is wrong.
import type { Patient } from '../../../mappings/records.js';
import type { Census } from './census.js';
import { occupancyAt } from './occupancy.js';
import type { Stay } from './stays.js';

/** Another bed's monitor had a pulse that was taken to be this patient's. */
export interface Sighting {
  bed: string;
  patient: Patient;
  fromMs: number;
  toMs: number;
  /** Since when that monitor has named them. Undefined if it names no one, and the census has them there. */
  namedSinceMs?: number;
  /** The merged or corrected number by which it names them. */
  namedAs?: string;
}

/** A transport monitor and a bedside one are both on the patient for a moment. */
export const HAND_OVER_MS = 30_000;
/** While both have a pulse, each bed reports to the other this often. A report counts for longer, so the hold has no gaps. */
export const REPORT_EVERY_MS = 10_000;
export const COUNTS_FOR_MS = 3 * REPORT_EVERY_MS;

/** A bed that is named by its device, or by a unit alone, says nothing of where the patient is. */
export const isLocation = (bed: string): boolean => bed.includes('^');

export function contradicts(census: Census, sighting: Sighting, patient: Patient, atMs: number): boolean {
  const { bed, fromMs, toMs, namedSinceMs } = sighting;
  if (atMs < fromMs || atMs >= toMs + COUNTS_FOR_MS || !census.isSamePatient(sighting.patient, patient)) return false;
  const there = occupancyAt(census.occupancy(`bed:${bed}`), atMs)?.patient;
  if (namedSinceMs === undefined) return there !== undefined && census.isSamePatient(there, patient);
  // A number that the patient once had may since have been given to the one in that bed.
  if (there && there.id === sighting.namedAs) return false;
  return !isOutdated(census, { bed, namedSinceMs }, patient, atMs);
}

/** A name that was left on a monitor when the patient moved on is no evidence. Nor is one that a user has since overruled. */
export function isOutdated(
  census: Census,
  { bed, namedSinceMs }: { bed: string; namedSinceMs: number },
  patient: Patient,
  atMs: number,
): boolean {
  const isNewer = ({ place, fromMs, byHand, enteredMs }: Stay): boolean =>
    place !== `bed:${bed}` && fromMs <= atMs && (byHand ? enteredMs : fromMs) > namedSinceMs;
  return census.personOf(patient)?.stays.some(isNewer) ?? false;
}

/** Whether the census has the patient in that bed at some time of that pulse. Undefined if it doesn't know them. */
export function isPlaced(
  census: Census,
  { bed, fromMs, toMs }: Pick<Sighting, 'bed' | 'fromMs' | 'toMs'>,
  patient: Patient,
): boolean | undefined {
  return census
    .personOf(patient)
    ?.stays.some((stay) => stay.place === `bed:${bed}` && stay.fromMs <= toMs && fromMs < stay.toMs);
}
