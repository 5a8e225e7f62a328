// A list is a picture of some past moment, and ADT goes on meanwhile. So a row changes the census only where the
// census knows nothing of that patient and bed, or only what is older than the row's own time.
import type { ListedStay } from '../../../mappings/census/listed-stay.js';
import { isSameRecord } from '../../../mappings/identifiers.js';
import type { Patient } from '../../../mappings/records.js';
import type { Census } from '../../clinical/patients/census.js';
import { enteredMs, formerIn, type Logged, patientIn } from '../../clinical/patients/change-log.js';
import { occupancyAt } from '../../clinical/patients/occupancy.js';
import type { LoadedRow } from './schemas.js';

// Room for an EHR's clock that is a little ahead.
const FUTURE_SLACK_MS = 60_000;
const EARLIEST_MS = Date.UTC(2000, 0);
const NOT_ABOUT_BEDS = new Set<Logged['action']>(['associate', 'disassociate', 'retract', 'merge', 'correct']);

const timeOf = (change: Logged): number => Math.max(change.atMs, enteredMs(change));
const names = (named: Patient | undefined, patient: Patient): boolean =>
  named !== undefined && isSameRecord(named, patient);

/** When the census last had news that takes this patient out of this bed, or their number from them. */
function lastMovedMs(census: Census, { patient, bed }: ListedStay): number {
  const moves = (census.folderOf(patient.id)?.log ?? []).filter((change) => {
    const named = patientIn(change);
    if (names(formerIn(change), patient) && !names(named, patient)) return true;
    if (!named || !census.isSamePatient(named, patient) || NOT_ABOUT_BEDS.has(change.action)) return false;
    if ('outpatient' in change && change.outpatient) return 'bed' in change && change.bed === bed;
    return change.action !== 'update' || (change.bed !== undefined && change.bed !== bed);
  });
  return Math.max(...moves.map(timeOf));
}

/** When the census last had news that keeps this patient in this bed. */
function lastSeenMs(census: Census, occupant: Patient, bed: string): number {
  const log = census.folderOf(occupant.id)?.log ?? [];
  return Math.max(
    ...log.filter((change) => 'bed' in change && change.bed === bed && names(patientIn(change), occupant)).map(timeOf),
  );
}

export function judgeStay(
  stay: ListedStay,
  census: Census,
  nowMs: number,
): Pick<LoadedRow, 'outcome' | 'reason' | 'atMs'> {
  const { patient, bed, sinceMs } = stay;
  const refused = (reason: string): ReturnType<typeof judgeStay> => ({ outcome: 'refused', reason });
  const turns = census.occupancy(`bed:${bed}`);
  const occupant = occupancyAt(turns, nowMs)?.patient;
  if (occupant && census.isNameOf(patient, occupant)) return { outcome: 'unchanged' };

  if (sinceMs !== undefined && (sinceMs > nowMs + FUTURE_SLACK_MS || sinceMs < EARLIEST_MS))
    return refused(
      `Its time, ${new Date(sinceMs).toISOString()}, is ${sinceMs > nowMs ? 'in the future' : 'too long ago'}.`,
    );
  if (census.ownersOf(patient).length > 1) return refused('Two authorities have this record number. Say whose it is.');
  if (!stay.facility && census.isShared(bed))
    return refused('Two facilities have a bed of this name. Say whose it is.');

  const bedNewsMs = Math.max(
    occupant ? lastSeenMs(census, occupant, bed) : -Infinity,
    // A row with no time starts now, and so takes nothing from those who have left the bed.
    occupant || sinceMs !== undefined ? (turns.at(-1)?.fromMs ?? -Infinity) : -Infinity,
  );
  const patientNewsMs = lastMovedMs(census, stay);
  const newsMs = Math.max(bedNewsMs, patientNewsMs);
  // The last patient can leave in the very minute in which this one comes.
  const isNewer =
    sinceMs !== undefined && (sinceMs > newsMs || (!occupant && sinceMs === bedNewsMs && sinceMs > patientNewsMs));
  if (newsMs > -Infinity && !isNewer) {
    const news =
      patientNewsMs >= bedNewsMs
        ? 'other news of this patient'
        : `${occupant ? 'another patient in' : 'other news of'} this bed`;
    const age = sinceMs === undefined ? 'The row has no time to show that it is newer' : 'The row is older';
    return refused(`The census has ${news}, from ${new Date(newsMs).toISOString()}. ${age}.`);
  }
  const atMs = Math.min(sinceMs ?? nowMs, nowMs);
  return { outcome: 'admitted', atMs, reason: occupant && `It ends the stay of ${occupant.id} in this bed.` };
}
