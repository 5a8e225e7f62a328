// Whose signal it is at one instant, from what its messages say and what the census says. docs/patients.md states the rules.
import { isSameRecord } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import type { Census } from './census.js';
import { type DoubtReason, isSettledByName } from './doubts.js';
import { withoutBlanks } from './moves.js';
import { meantBy } from './named-patient.js';
import type { Occupancy } from './occupancy.js';
import type { Person } from './patient-file.js';
import { contradicts, type Sighting } from './sightings.js';

/** Whose signal it is. Only `known` is charted; the rest is held until the census settles it. */
export type PatientAssociation =
  | { state: 'known'; patient: Patient }
  | { state: 'none' }
  /**
   * The messages (or the device) have `named`, and the census has `census` there. Or else `named` is who it would be, but
   * for `reason`.
   */
  | { state: 'conflict'; named: Patient; census?: Patient; reason?: DoubtReason };

/** Where a signal comes from, and whom its messages have named since `namedSinceMs`. */
export interface Evidence {
  bed: string;
  /** Its messages say which facility's bed it is. */
  hasFacility?: true;
  device?: string;
  deviceNamespace?: string;
  named?: Patient;
  namedSinceMs: number;
  sightings?: Sighting[];
}

/** What the census has at the signal's bed and on its device. */
export interface Placed {
  bed?: Occupancy;
  device?: Occupancy;
}

export function patientOf(association: PatientAssociation): Patient | undefined {
  return association.state === 'known' ? association.patient : undefined;
}

/** Who may still be on the monitor. One whom the census has seen leave is taken to have left. */
export function candidatesOf(association: PatientAssociation): Patient[] {
  if (association.state !== 'conflict') return association.state === 'known' ? [association.patient] : [];
  const { named, census, reason } = association;
  if (reason === 'left' || reason === 'monitor-clock') return [];
  return census ? [named, census] : [named];
}

/** The same state, about the same record. */
export function isSameAssociation(one: PatientAssociation, other: PatientAssociation): boolean {
  if (one.state === 'known' && other.state === 'known') return isSameRecord(one.patient, other.patient);
  if (one.state === 'conflict' && other.state === 'conflict') return isSameRecord(one.named, other.named);
  return one.state === other.state;
}

/** For a bed that the census has as empty or unknown: whether it shows that the named patient is not in it. */
function isKnownToBeElsewhere(evidence: Evidence, person: Person | undefined, atMs: number, bed?: Occupancy): boolean {
  if (bed?.byHand && evidence.namedSinceMs < bed.fromMs) return true;
  const stays = person?.stays.filter(({ fromMs }) => fromMs <= atMs) ?? [];
  const wasHere = stays.some(({ place }) => place === `bed:${evidence.bed}` || place === `device:${evidence.device}`);
  // A bed that the census has never heard of may be a theatre, or be named otherwise in the ADT feed.
  const isElsewhere = bed !== undefined && stays.some(({ place, toMs }) => place.startsWith('bed:') && toMs > atMs);
  return wasHere || isElsewhere;
}

/** A name that was entered after the patient's last move may be a transfer of which ADT has yet to tell. */
function isNamedSinceLastMove({ namedSinceMs }: Evidence, person: Person | undefined, atMs: number): boolean {
  const last = person?.stays.findLast(({ place, fromMs }) => place.startsWith('bed:') && fromMs <= atMs);
  return last !== undefined && last.fromMs < namedSinceMs && last.toMs > atMs;
}

function doubtOfCensus(census: Census, evidence: Evidence, { bed, device }: Placed): DoubtReason | undefined {
  const isUncertainBed = bed?.patient && !bed.byHand && !device?.patient && !evidence.hasFacility;
  return bed?.doubt ?? device?.doubt ?? (isUncertainBed && census.isShared(evidence.bed) ? 'ambiguous-bed' : undefined);
}

/** From the message and the census alone. */
function byNameAndPlace(census: Census, evidence: Evidence, atMs: number, at: Placed): PatientAssociation {
  const { bed, device } = at;
  const { named } = evidence;
  if (device?.patient && bed?.patient && !isSameRecord(device.patient, bed.patient))
    return { state: 'conflict', named: device.patient, census: bed.patient };
  // A device that stays at the bed is no longer on the patient who has left it.
  if (device?.patient && bed && !bed.patient && !bed.doubt && bed.fromMs > (device.sinceMs ?? 0))
    return { state: 'conflict', named: named ?? device.patient, reason: 'left' };
  const placed = bed?.patient ? { ...device?.patient, ...bed.patient } : device?.patient;
  const doubt = doubtOfCensus(census, evidence, at);
  const reason = named && doubt && isSettledByName(doubt) ? undefined : doubt;
  const unlessInDoubt = (patient: Patient): PatientAssociation =>
    reason ? { state: 'conflict', named: patient, reason } : { state: 'known', patient };

  if (!named) return placed ? unlessInDoubt(placed) : { state: 'none' };
  if (placed && census.isNameOf(named, placed))
    return unlessInDoubt(named.id === placed.id ? { ...withoutBlanks(named), ...placed } : placed);
  const { patient, person, isAmbiguous } = meantBy(census, { ...evidence, named }, atMs);
  const isNewName = !isAmbiguous && isNamedSinceLastMove(evidence, person, atMs);
  if (placed) return { state: 'conflict', named: patient, census: placed, ...(isNewName && { reason: 'elsewhere' }) };
  if (isKnownToBeElsewhere(evidence, person, atMs, bed) && !(isAmbiguous && patient === named))
    return { state: 'conflict', named: patient, reason: isNewName && !bed?.byHand ? 'elsewhere' : 'left' };
  return isAmbiguous ? { state: 'conflict', named: patient, reason: 'ambiguous-number' } : unlessInDoubt(patient);
}

export function associate(census: Census, evidence: Evidence, atMs: number, at: Placed): PatientAssociation {
  const association = byNameAndPlace(census, evidence, atMs, at);
  const patient = patientOf(association);
  return patient && evidence.sightings?.some((sighting) => contradicts(census, sighting, patient, atMs))
    ? { state: 'conflict', named: patient, reason: 'seen-elsewhere' }
    : association;
}
