// From a patient's moves to where they were, and when.
import type { Patient } from '../../../mappings/records.js';
import { enteredMs, type LoggedAs, type Place } from './change-log.js';
import { byHandOf, isOfOtherVisit, isSameVisit, type Move, type OfVisit } from './moves.js';

/** A stay of no length only says that the patient left, when we never heard of their coming. */
export interface Stay {
  place: Place;
  patient: Patient;
  fromMs: number;
  toMs: number;
  enteredMs: number;
  /** Of two stays that begin together in one place, the one that we heard of later holds. */
  receivedMs: number;
  /** What the place's name is unique in, where the sender said: a bed's facility, or a device's namespace. */
  namespace?: string;
  outpatient?: true;
  /** The patient is away from their own bed, which updates go on naming. */
  temporary?: true;
  byHand?: LoggedAs<'admit'>['byHand'];
  clockInDoubt?: true;
}

/** A visit under way. It has no stay while the patient is on leave, between places, or in a place that isn't named. */
interface OpenVisit extends OfVisit {
  stay?: Stay;
  /** The patient's own bed. */
  home?: string;
}

function bedAfter({ action, bed }: Move, visit: OpenVisit | undefined): string | undefined {
  if (action === 'leave' || action === 'depart') return undefined;
  return action === 'return' ? (bed ?? visit?.home) : bed;
}

/** A person is in one bed at a time, so any move ends the stay before it. But a clinic's check-in moves no inpatient. */
function isEndedBy(visit: OpenVisit, move: Move, all: readonly Move[]): boolean {
  if (!isOfOtherVisit(move, visit)) return true;
  if (move.outpatient && !visit.outpatient) return false;
  if (move.action !== 'discharge') return true;
  // A discharge that names no place, and a visit that we don't know, may be this one's under another number.
  return move.bed === undefined && !all.some((each) => each !== move && isSameVisit(each.patient, move.patient));
}

function stayOf(move: Move, bed: string, toMs: number): Stay {
  const { patient, atMs, receivedMs, facility, outpatient } = move;
  return {
    place: `bed:${bed}`,
    patient,
    fromMs: atMs,
    toMs,
    enteredMs: enteredMs(move),
    receivedMs,
    namespace: facility,
    outpatient,
    temporary: move.action === 'arrive' || undefined,
    byHand: byHandOf(move),
    clockInDoubt: move.clockErrorMs ? true : undefined,
  };
}

/** `dischargesMs` are the times from which the patient had no open visit, and `isDischarged` says that they have none now. */
export function bedStays(entered: readonly Move[]): { stays: Stay[]; dischargesMs: number[]; isDischarged: boolean } {
  const moves = entered.toSorted((a, b) => a.atMs - b.atMs);
  const stays: Stay[] = [];
  const dischargesMs: number[] = [];
  let open: OpenVisit[] = [];
  for (const move of moves) {
    const ended = open.filter((visit) => isEndedBy(visit, move, moves));
    open = open.filter((visit) => !ended.includes(visit));
    for (const { stay } of ended) if (stay) stay.toMs = move.atMs;

    const { action, patient, outpatient } = move;
    const bed = bedAfter(move, ended.at(0));
    if (action === 'discharge') {
      const isUnheardOf = open.length === 0 && !ended.some((visit) => visit.bed === bed);
      if (bed !== undefined && isUnheardOf) stays.push(stayOf(move, bed, move.atMs));
      if (open.length === 0) dischargesMs.push(move.atMs);
      continue;
    }
    const stay = bed === undefined ? undefined : stayOf(move, bed, Infinity);
    const home = action === 'admit' || action === 'transfer' ? bed : (ended.at(0)?.home ?? move.bed);
    // The message names the bed that they left, though we never heard of their coming.
    if (!stay && move.bed !== undefined && action === 'leave' && ended.length === 0)
      stays.push(stayOf(move, move.bed, move.atMs));
    if (stay) stays.push(stay);
    open.push({ patient, bed, outpatient, stay, home });
  }
  return { stays, dischargesMs, isDischarged: moves.length > 0 && open.length === 0 };
}
