// What a user's entry does to the census. Their word overrides what the bed has had since the time that they give.
import { isSameRecord } from '../../../../mappings/identifiers.js';
import type { CensusChange, Patient } from '../../../../mappings/records.js';
import { candidatesOf } from '../../../clinical/patients/association.js';
import type { Census } from '../../../clinical/patients/census.js';
import { byHandOf, isMove } from '../../../clinical/patients/moves.js';
import type { Occupancy } from '../../../clinical/patients/occupancy.js';
import type { Stay } from '../../../clinical/patients/stays.js';
import { HttpError } from '../../../transport/http-error.js';
import type { BedNow } from '../bed-now.js';
import type { Entry } from './schemas.js';

// Room for a browser's clock that is a little ahead.
const FUTURE_SLACK_MS = 60_000;
// A time in seconds, taken for milliseconds, falls in 1970 and would claim every held result for the patient.
const EARLIEST_MS = Date.UTC(2000, 0);

export interface Plan {
  atMs: number;
  changes: CensusChange[];
}

export function checkTime(atMs: number | undefined, nowMs: number): void {
  if (atMs === undefined) return;
  if (atMs < EARLIEST_MS) throw new HttpError(400, 'atMs is before the year 2000. Give milliseconds, not seconds.');
  if (atMs > nowMs + FUTURE_SLACK_MS) throw new HttpError(400, 'The time is in the future. Give when it happened.');
}

/** The start of the bed's present stay, with any confirmations since. */
function wrongStay({ bed, census, association, bodies }: BedNow, nowMs: number): Pick<Occupancy, 'fromMs' | 'byHand'> {
  const past = census
    .occupancy(`bed:${bed}`)
    .filter(({ fromMs, byHand }) => fromMs <= nowMs + (byHand ? FUTURE_SLACK_MS : 0));
  const wrong = past.at(-1)?.patient;
  if (wrong) return past[past.findLastIndex(({ patient }) => !patient || !isSameRecord(patient, wrong)) + 1];
  // Only the monitor names them.
  if (candidatesOf(association).length > 0 && bodies.size > 0) return { fromMs: Math.min(...bodies.values()) };
  throw new HttpError(409, 'This bed has no patient, so there is no mistake to correct.');
}

/** When ADT next took the patient from wherever they were. The hospital's own record of a later move stands. */
function nextReportedMoveMs(census: Census, patient: Patient, bed: string, atMs: number): number {
  const { stays = [], dischargedMs = Infinity } = census.ownersOf(patient).at(0) ?? {};
  const elsewhere = stays.filter(
    ({ place, byHand, outpatient }) => place.startsWith('bed:') && place !== `bed:${bed}` && !byHand && !outpatient,
  );
  return Math.min(...[dischargedMs, Infinity, ...elsewhere.map(({ fromMs }) => fromMs)].filter((ms) => ms > atMs));
}

/** An ADT move that a user has struck out still takes the patient from where they were, so they are put back after it. */
function struckMovesMs(census: Census, patient: Patient): number[] {
  const log = census.folderOf(patient.id)?.log ?? [];
  const isByHand = (atMs: number): boolean =>
    log.every((change) => !isMove(change) || change.atMs !== atMs || byHandOf(change));
  return log.flatMap((change) =>
    change.action === 'void' && census.isNameOf(change.patient, patient) && !isByHand(change.atMs) ? change.atMs : [],
  );
}

/** With no `patient`, the bed is emptied. */
export function planChanges(now: BedNow, patient: Patient | undefined, entry: Entry, nowMs: number): Plan {
  const { bed, census } = now;
  const wrong = entry.kind === 'correction' ? wrongStay(now, nowMs) : undefined;
  const atMs = entry.atMs ?? wrong?.fromMs ?? nowMs;
  const fromMs = Math.min(atMs, wrong?.fromMs ?? Infinity);
  const untilMs = Math.min(
    nowMs + FUTURE_SLACK_MS,
    patient ? nextReportedMoveMs(census, patient, bed, atMs) : Infinity,
  );
  const isLater = (stay: Stay): boolean => stay.fromMs >= fromMs && stay.fromMs < untilMs;
  const isOwn = (stay: Stay): boolean => patient !== undefined && isSameRecord(stay.patient, patient);

  const { stays } = census.factsOf(`bed:${bed}`);
  const here = stays.filter((stay) => isLater(stay) && (stay.toMs > stay.fromMs || stay.byHand));
  const ownElsewhere = (patient ? census.ownersOf(patient) : [])
    .flatMap((person) => person.stays)
    .filter((stay) => stay.byHand && stay.place !== `bed:${bed}` && stay.fromMs >= atMs && isLater(stay));
  // What ADT says of the same patient in the same bed is no mistake.
  const reportedMs = stays.filter((stay) => isOwn(stay) && !stay.byHand).map((stay) => stay.fromMs);
  const voided = [...here.filter((stay) => !isOwn(stay) || !reportedMs.includes(stay.fromMs)), ...ownElsewhere];
  // It is entered after what it undoes, even where that came from a clock that is ahead.
  const recordedMs = Math.max(nowMs, ...here.map(({ enteredMs }) => enteredMs + 1));
  const changes = voided.map((stay): CensusChange => {
    return { action: 'void', patient: stay.patient, bed: stay.place.slice(4), atMs: stay.fromMs, recordedMs };
  });

  if (!patient) {
    // Undoing a stay gives the bed back to whoever it was taken from.
    const isUndone = wrong !== undefined && voided.length > 0;
    return { atMs, changes: isUndone ? changes : [...changes, { action: 'vacate', bed, atMs, recordedMs }] };
  }
  const byHand = entry.kind === 'correction' ? (wrong?.byHand ?? 'unsaid') : (entry.kind ?? 'unsaid');
  // Each of their later stays here is confirmed too, or its doubt, or a removal during it, would stand.
  const confirmedMs = here.filter((stay) => !voided.includes(stay) && stay.fromMs > atMs).map((stay) => stay.fromMs);
  const struckMs = struckMovesMs(census, patient).filter((ms) => ms > atMs && ms < untilMs);
  for (const sinceMs of new Set([atMs, ...confirmedMs, ...struckMs]))
    changes.push({
      action: 'admit',
      bed,
      patient,
      atMs: sinceMs,
      recordedMs,
      byHand: sinceMs === atMs ? byHand : 'already',
    });
  return { atMs, changes };
}
