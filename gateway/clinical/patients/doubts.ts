// When the census has a patient in a place, and also a reason not to believe it.
import type { Patient } from '../../../mappings/records.js';
import { enteredMs, type LoggedAs, type Place } from './change-log.js';
import { isOfOtherVisit, isSameVisit, type Move } from './moves.js';
import type { Stay } from './stays.js';

/** Why a signal's results are held although a patient is named for it. Pages show these texts, so they name no one. */
export const DOUBT_TEXTS = {
  left: 'The monitor names a patient who, by the census, is not in this bed.',
  elsewhere: 'The monitor names a patient whom the census has in another bed.',
  'adt-clock': 'The patient was put here by an ADT message whose clock or time zone is off.',
  'monitor-clock': "The monitor's clock is off, and the bed changed patients within that time.",
  'updated-elsewhere': 'An ADT update has this patient in another bed, with no transfer.',
  'updated-here': 'An ADT update has another patient in this bed, with no transfer.',
  discharged: 'A discharge of this patient was entered, with a time before they came to this bed.',
  'seen-elsewhere': "Another bed's monitor has a pulse for this patient at the same time.",
  'unknown-event': 'An ADT event about this bed or its patient was not understood.',
  'ambiguous-number': 'This record number could mean two patients.',
  'ambiguous-bed': 'Two facilities have a bed of this name, and the sender names neither.',
} as const;
export type DoubtReason = keyof typeof DOUBT_TEXTS;

/** These doubts are about the census alone, so a monitor that names the same patient settles them. */
export const isSettledByName = (reason: DoubtReason): boolean =>
  reason === 'adt-clock' || reason === 'updated-here' || reason === 'ambiguous-bed';

/** It also ends when someone is next put in the place. */
export interface Doubt {
  place: Place;
  patient?: Patient;
  fromMs: number;
  toMs: number;
  receivedMs: number;
  reason: DoubtReason;
}

export type Update = LoggedAs<'update'>;
export type Unsettled = LoggedAs<'doubt'> & { reason?: DoubtReason };

const bedOf = ({ place }: Stay): string | undefined => (place.startsWith('bed:') ? place.slice(4) : undefined);

/** A move that was entered later knows better than a report from before it. */
const isAbout = (report: Update | Unsettled, stay: Stay): boolean =>
  stay.fromMs <= report.atMs && report.atMs < stay.toMs && stay.enteredMs <= enteredMs(report);

/** A discharge that was entered after a stay of its visit began, but is dated before it, may have the wrong time. */
export function backdatedDischarges(moves: readonly Move[], stays: readonly Stay[]): Unsettled[] {
  return moves.flatMap((move) => {
    if (move.action !== 'discharge' || move.inferred) return [];
    const endsNone = !stays.some(({ fromMs, toMs }) => fromMs < toMs && toMs === move.atMs);
    const isUndercut = ({ patient, fromMs, toMs, enteredMs: stayEnteredMs }: Stay): boolean =>
      toMs === Infinity &&
      fromMs > move.atMs &&
      stayEnteredMs < enteredMs(move) &&
      (isSameVisit(patient, move.patient) ?? (endsNone && !move.outpatient));
    const { receivedMs } = move;
    const about = { action: 'doubt', event: move.action, reason: 'discharged', recordedMs: enteredMs(move) } as const;
    return stays.filter(isUndercut).map(({ fromMs }) => ({ ...about, atMs: fromMs, receivedMs }));
  });
}

export function doubtsOf(stays: readonly Stay[], updates: readonly Update[], unsettled: readonly Unsettled[]): Doubt[] {
  const trusted = updates.filter(({ clockErrorMs }) => !clockErrorMs);
  /** It lasts until an update has the patient in the stay's bed again. */
  function doubt(stay: Stay, fromMs: number, receivedMs: number, reason: DoubtReason): Doubt {
    const confirmed = trusted.find(({ bed, atMs }) => bed !== undefined && bed === bedOf(stay) && atMs > fromMs);
    const toMs = Math.min(stay.toMs, confirmed?.atMs ?? Infinity);
    return { place: stay.place, patient: stay.patient, fromMs, toMs, receivedMs, reason };
  }

  const ofClocks = stays.flatMap((stay) => {
    const isSentAgain = (other: Stay): boolean =>
      other.place === stay.place &&
      !other.clockInDoubt &&
      other.receivedMs > stay.receivedMs &&
      other.toMs === stay.fromMs;
    return stay.clockInDoubt && !stays.some(isSentAgain) ? doubt(stay, stay.fromMs, stay.receivedMs, 'adt-clock') : [];
  });

  const ofUpdates = updates.flatMap((update): Doubt[] => {
    const own = stays.filter((stay) => bedOf(stay) !== undefined && isAbout(update, stay));
    if (update.bed === undefined || own.some((stay) => stay.temporary || bedOf(stay) === update.bed)) return [];
    return own.flatMap((stay) => {
      if (isOfOtherVisit(update, { ...stay, bed: bedOf(stay) })) return [];
      const here = doubt(stay, update.atMs, update.receivedMs, 'updated-elsewhere');
      return [here, { ...here, place: `bed:${update.bed}`, reason: 'updated-here' }];
    });
  });

  const ofEvents = unsettled.flatMap((event): Doubt[] => {
    const { bed, patient, atMs: fromMs, receivedMs, reason = 'unknown-event' } = event;
    const own = stays.filter((stay) => isAbout(event, stay)).map((stay) => doubt(stay, fromMs, receivedMs, reason));
    if (bed === undefined || own.some(({ place }) => place === `bed:${bed}`)) return own;
    return [...own, { place: `bed:${bed}`, patient, fromMs, toMs: Infinity, receivedMs, reason }];
  });
  return [...ofClocks, ...ofUpdates, ...ofEvents];
}
